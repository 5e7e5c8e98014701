"""Draw the summary in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from reports._colors import background, ink
from reports._text import one_line
from results import Cell, Experiment, Report, Table, trouble_sentences

_MOST_GROUPS = 6


def print_summary(experiment: Experiment, console: Console) -> None:
    """Print the report's first table: the SSE improvement by group, or the ranking."""
    if experiment.runs.empty:
        console.print(Text(" ".join(["There are no runs.", *trouble_sentences(experiment)])))
        return
    report = Report(experiment)
    table = report.headline
    console.print(Text(one_line(table.title), "bold"))
    (_print_as_it_is if report.is_survey and (report.field or report.race) else _print_turned)(
        table, console
    )
    for line in dict.fromkeys([*table.footnotes, *trouble_sentences(experiment)]):
        console.print(Text(one_line(line)))


def _print_as_it_is(table: Table, console: Console) -> None:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, (title, *_) in enumerate(table.headings):
        grid.add_column(title, justify="right" if index else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_text, row))
    console.print(grid)


def _print_turned(table: Table, console: Console) -> None:
    """Algorithms are rows here, to fit 80 columns."""
    for start in range(0, len(table.rows), _MOST_GROUPS):
        groups = table.rows[start : start + _MOST_GROUPS]
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
        grid.add_column(overflow="fold")
        for label, *cells in groups:
            title = Text(one_line(label.text).replace("High-dimensional", "High-dim."))
            width = max(
                len(_text(cell)) for cell in [*cells, Cell(max(title.plain.split(), key=len))]
            )
            grid.add_column(title, justify="right", overflow="fold", width=min(width, 14))
        for index, (name, implementation) in enumerate(table.headings[1:], 1):
            head = Text.assemble(one_line(name), "\n", (f" {one_line(implementation)}", "dim"))
            grid.add_row(head, *(_text(group[index]) for group in groups))
        console.print(grid)


def _text(cell: Cell) -> Text:
    color = background(cell)
    text = f"[{cell.text}]" if cell.best else one_line(cell.text)
    return Text.assemble((text + cell.marks, f"#{ink(color)} on #{color}" if color else ""))
