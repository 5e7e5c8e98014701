"""Assemble the report as one HTML file that needs no network, and no script to be read."""

import base64
import hashlib
import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from reports._colors import background, ink
from reports.figures.picture import Picture
from reports.page.images import data_url
from reports.page.problem_views import main_algorithms, problem_index, problem_views
from results import Report, Table, algorithm_title

#: A table of words, some of them longer than this, is set as a list on a phone.
_PROSE = 50


def page(report: Report, pictures: Sequence[Picture], absent: Sequence[str], folder: Path) -> str:
    """`folder` holds the PNG file of each picture; `absent` says which could not be drawn."""
    environment = _environment()
    script = environment.get_template("report.js").render()
    views = problem_views(report)
    # Problems that differ only in k share one image of their points.
    maps = {view.maps.points: view.maps for view in views if view.maps}
    return environment.get_template("report.html").render(
        report=report,
        images=[(p, data_url((folder / f"{p.name}.png").read_bytes())) for p in pictures],
        absent=absent,
        views=views,
        index=problem_index(views),
        anchors={view.name: view.anchor for view in views},
        choices=main_algorithms(report),
        algorithms=_checkboxes(report),
        point_images={url: (f"points-{n}", shape) for n, (url, shape) in enumerate(maps.items())},
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"background": background, "ink": cache(ink), "is_prose": _is_prose}
    environment.filters["algorithm_title"] = algorithm_title
    return environment


def _checkboxes(report: Report) -> dict[str, int]:
    """The number of the box that hides each column. "NAME@n_init=10" goes with NAME."""
    numbers = {name: number for number, name in enumerate(main_algorithms(report))}
    return {
        name: numbers.get(name, numbers.get(name.rpartition("@")[0], -1))
        for name in report.samples.names
    }


def _is_prose(table: Table) -> bool:
    has_sentences = any(len(c.text) > _PROSE and " " in c.text for r in table.rows for c in r)
    return has_sentences and all(math.isnan(cell.value) for row in table.rows for cell in row)
