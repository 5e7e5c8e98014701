"""Turn the command's groups, problem names and data files into problems."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import problems
from bkm._files import ReadError, read_points
from experiments._errors import UsageError
from experiments._fingerprint import problem_fingerprint
from experiments._lineup import OWN_DATA_GROUP
from problems import EXTRA_GROUPS, GROUPS, DataUnavailableError, describe, how_to_supply

#: Every problem of the suite, in table order.
_ORDER = [name for group in (*GROUPS, *EXTRA_GROUPS) for name in problems.names(group)]


class Selected(NamedTuple):
    """A problem to run, or one to skip, which has no `X` but the reason in `skipped`."""

    problem: str
    group: str
    k: int
    X: np.ndarray | None
    position: int
    source: str
    optimum: float | None = None
    fidelity: str = ""
    citation: str = ""
    skipped: str = ""

    def row(self) -> dict[str, object]:
        """Its row in the store's `problems` table."""
        row = self._asdict()
        if (X := row.pop("X")) is None:
            return row | {"fingerprint": ""}
        return row | {"n": len(X), "d": X.shape[1], "fingerprint": problem_fingerprint(X, self.k)}


def suite_names(groups: Sequence[str], names: Sequence[str]) -> list[str]:
    """The problems of `groups` and those in `names`, in table order."""
    wanted = {describe(name).name for name in names}.union(*map(problems.names, groups))
    return [name for name in _ORDER if name in wanted]


def from_suite(name: str) -> Selected:
    try:
        X, skipped = problems.load(name).X, ""
    except DataUnavailableError as error:
        X, skipped = None, str(error).removesuffix(how_to_supply()).rstrip(". ")
    about = describe(name)
    return Selected(
        problem=name,
        group=about.group,
        k=about.k,
        X=X,
        position=_ORDER.index(name),
        source=about.source,
        optimum=about.optimum,
        fidelity=about.fidelity,
        citation=about.citation,
        skipped=skipped,
    )


def from_files(
    files: Sequence[str], ks: Sequence[int], reader_options: Mapping[str, Any]
) -> tuple[list[Selected], list[str]]:
    """A problem for each pair of file and k, and the reader's notices."""
    if len(files) == 1:
        files = [*files] * len(ks)
    elif len(ks) == 1:
        ks = [*ks] * len(files)
    if len(files) != len(ks):
        raise UsageError("give one -k for each --data, or one -k for all")

    read, notices = {}, []
    for file in dict.fromkeys(files):
        try:
            points = read_points(file, **reader_options)
        except ReadError as error:
            raise UsageError(str(error)) from None
        read[file] = np.ascontiguousarray(points.X, np.float64)
        notices += [f"{file}: {notice}" for notice in points.notices]

    selected: dict[str, Selected] = {}
    for file, k in dict.fromkeys(zip(files, ks, strict=True)):
        if k > len(read[file]):
            raise UsageError(f"-k {k} is more than the {len(read[file])} points in {file}")
        source = "stdin" if file == "-" else Path(file).name.encode(errors="replace").decode()
        name = f"{Path(source.removesuffix('.gz')).stem}-k{k}"
        if name in _ORDER:
            name = f"own-{name}"
        if name in selected:
            raise UsageError(f"two files would both be called {name}; rename {file}")
        position = len(_ORDER)
        selected[name] = Selected(name, OWN_DATA_GROUP, k, read[file], position, source)
    return list(selected.values()), notices
