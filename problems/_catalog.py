"""Every problem: its name, k and credits, and how to get its points."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, product
from typing import NamedTuple

from problems import _download, _generate, _workloads
from problems._description import Description, Problem
from problems._files import FILES
from problems._generate import BlockGrid, Points
from problems._names import unknown_name

GROUPS = ("known-optimum", "literature", "modified-literature", "evil-spiral", "high-dimensional")
#: Groups beyond the paper's, whose problems are listed only when their group is asked for.
EXTRA_GROUPS = ("records", "wide", *_workloads.WORKLOADS)


class _Entry(NamedTuple):
    description: Description
    #: The published file that the problem starts from, if any.
    filename: str | None = None
    #: Makes the points: from those of the file, or from nothing. None takes the file as it is.
    recipe: Callable[..., Points] | None = None
    #: Stands for both of the above.
    workload: _workloads.Workload | None = None


_PAPER = "Fritzke, Breathing K-Means, arXiv:2006.15666"
_UCI = "Dua and Graff (2019), UCI Machine Learning Repository"

#: The settings of the refinement were chosen on these, and those of deep breathing on fashion.
_TUNED = {
    *("aggregation", "compound", "d31", "flame", "jain", "spiral", "compound-dense", "s2-dense"),
    *("espiral07", "espiral19", "cloud-k25", "cloud-k100", "fashion-k10", "fashion-k100"),
}

#: Name -> k, citation, and the seed of the subset in its "-dense" variant.
_LITERATURE = {
    "aggregation": (200, "Gionis, Mannila and Tsaparas (2007)", 2),
    "compound": (50, "Zahn (1971)", 5),
    "d31": (100, "Veenman, Reinders and Backer (2002)", 3),
    "flame": (80, "Fu and Medico (2007)", 1),
    "jain": (30, "Jain and Law (2005)", 1),
    "pathbased": (50, "Chang and Yeung (2008)", 3),
    "r15": (30, "Veenman, Reinders and Backer (2002)", 2),
    "s2": (100, "Fränti and Virmajoki (2006)", 11),
    "spiral": (80, "Chang and Yeung (2008)", 1),
}

_TSPLIB = "Reinelt (1991), TSPLIB"
#: Group -> name -> file, citation, and the values of k.
_BEYOND_THE_PAPER: dict[str, dict[str, tuple[str, str, tuple[int, ...]]]] = {
    "records": {
        "tsplib1060": ("tsplib1060.txt", _TSPLIB, (25, 50, 100)),
        "u2152": ("u2152.txt", _TSPLIB, (20, 50)),
        "tsplib3038": ("tsplib3038.txt", _TSPLIB, (25, 50)),
        "fl3795": ("fl3795.txt", _TSPLIB, (20, 50)),
        "rl5934": ("rl5934.txt", _TSPLIB, (20, 60)),
        "image": ("image.txt", _UCI, (20, 50)),
        "page": ("page.txt", _UCI, (10, 25)),
        "pendigit": ("pendigit.txt", _UCI, (10, 25)),
        "letter": ("letter.txt", _UCI, (10, 25)),
        "skin": ("skin_segmentation.data", _UCI, (10, 25)),
    },
    "wide": {
        "fashion": (
            "t10k-images-idx3-ubyte.gz",
            "Xiao, Rasul and Vollgraf (2017), Fashion-MNIST",
            (10, 100),
        ),
    },
}

_SQUARE = ((0, 0),)
_ANGLE = ((0, 0), (1, 0), (0, 1))
_FOUR_SQUARES = ((0, 0), (1, 0), (0, 1), (1, 1))
_GRIDS = {
    "squares-3x3": BlockGrid(3, _SQUARE, width=5, pitch=5 / 0.7, steps_per_unit=20),
    "squares-5x5": BlockGrid(5, _SQUARE, width=5, pitch=5 / 0.7, steps_per_unit=34.3),
    "squares-7x7": BlockGrid(7, _SQUARE, width=5, pitch=5 / 0.7, steps_per_unit=48.6),
    "angles-3x3": BlockGrid(3, _ANGLE, width=8, pitch=24, steps_per_unit=71),
    "angles-5x5": BlockGrid(5, _ANGLE, width=6, pitch=18, steps_per_unit=89),
    "angles-7x7": BlockGrid(7, _ANGLE, width=5, pitch=15, steps_per_unit=104),
    "4squares-3x3": BlockGrid(3, _FOUR_SQUARES, width=8, pitch=24, steps_per_unit=63),
    "4squares-5x5": BlockGrid(5, _FOUR_SQUARES, width=6, pitch=18, steps_per_unit=83),
    "4squares-7x7": BlockGrid(7, _FOUR_SQUARES, width=5, pitch=15, steps_per_unit=99),
}


def _known_optimum() -> Iterator[_Entry]:
    for name, grid in _GRIDS.items():
        description = Description(
            name=name,
            group="known-optimum",
            k=grid.k,
            optimum=grid.optimum,
            fidelity="reconstructed",
            source="generated",
            citation=_PAPER,
        )
        yield _Entry(description, recipe=grid.points)


def _literature() -> Iterator[_Entry]:
    for name, (k, citation, _) in _LITERATURE.items():
        filename = f"{name}.data.gz"
        description = Description(
            name=name,
            group="literature",
            k=k,
            fidelity="identical",
            source=FILES[filename].url,
            citation=citation,
        )
        yield _Entry(description, filename)


def _modified_literature() -> Iterator[_Entry]:
    for name, (k, citation, seed) in _LITERATURE.items():
        filename = f"{name}.data.gz"
        description = Description(
            name=f"{name}-dense",
            group="modified-literature",
            k=k,
            fidelity="reconstructed",
            source=FILES[filename].url,
            citation=f"{citation}; modified after {_PAPER}",
        )
        yield _Entry(description, filename, partial(_generate.with_dense_cluster, seed=seed))


def _evil_spiral() -> Iterator[_Entry]:
    for dense_clusters in range(1, 26, 3):
        description = Description(
            name=f"espiral{dense_clusters:02}",
            group="evil-spiral",
            k=100,
            fidelity="reconstructed",
            source="generated",
            citation=_PAPER,
        )
        yield _Entry(description, recipe=partial(_generate.evil_spiral, dense_clusters))


def _high_dimensional() -> Iterator[_Entry]:
    ks = (10, 25, 50, 100, 200)
    for k in ks:
        description = Description(
            name=f"norm25-k{k}",
            group="high-dimensional",
            k=k,
            fidelity="regenerated",
            source="generated",
            citation="Arthur and Vassilvitskii (2007)",
        )
        yield _Entry(description, recipe=_generate.norm25)
    for (name, filename), k in product({"cloud": "Cloud.zip", "spam": "Spam.zip"}.items(), ks):
        description = Description(
            name=f"{name}-k{k}",
            group="high-dimensional",
            k=k,
            fidelity="identical",
            source=FILES[filename].url,
            citation=_UCI,
        )
        yield _Entry(description, filename)


def _beyond_the_paper() -> Iterator[_Entry]:
    for group, point_sets in _BEYOND_THE_PAPER.items():
        for name, (filename, citation, ks) in point_sets.items():
            for k in ks:
                description = Description(
                    name=f"{name}-k{k}",
                    group=group,
                    k=k,
                    fidelity="identical",
                    source=FILES[filename].url,
                    citation=citation,
                )
                yield _Entry(description, filename)


def _todays_practice() -> Iterator[_Entry]:
    citations = {file: citation for file, citation, _ in _BEYOND_THE_PAPER["records"].values()}
    for description, workload in _workloads.described(citations):
        yield _Entry(description, workload=workload)


def _marked(entry: _Entry) -> _Entry:
    if entry.description.name not in _TUNED:
        return entry
    return entry._replace(description=replace(entry.description, tuned=True))


_CATALOG = {
    entry.description.name: _marked(entry)
    for entry in chain(
        _known_optimum(),
        _literature(),
        _modified_literature(),
        _evil_spiral(),
        _high_dimensional(),
        _beyond_the_paper(),
        _todays_practice(),
    )
}


def names(group: str | None = None) -> list[str]:
    """The names of the paper's 51 problems in its order, or those of one group.

    Besides the paper's five groups there are those of `EXTRA_GROUPS`.
    """
    if group is not None and group not in GROUPS + EXTRA_GROUPS:
        raise unknown_name("group", group, GROUPS + EXTRA_GROUPS)
    groups = GROUPS if group is None else (group,)
    return [name for name in _CATALOG if describe(name).group in groups]


def describe(name: str) -> Description:
    """A problem's group, k and credits. Reads no file and downloads nothing."""
    if name not in _CATALOG:
        raise unknown_name("problem", name, _CATALOG)
    return _CATALOG[name].description


def load(name: str) -> Problem:
    """The problem `name`, with its data, which is downloaded or built on first use.

    Raises `ValueError` for an unknown name and `OSError` if the data cannot be had.
    """
    return _load(name, download=True)


def load_cached(name: str) -> Problem:
    """Like `load`, but raises rather than use the network or build a large set."""
    return _load(name, download=False)


def optimal_centers(name: str) -> Points | None:
    """The centres that reach a known-optimum problem's `optimum`; None for any other problem."""
    return _GRIDS[name].optimal_centers() if name in _GRIDS else None


def _load(name: str, download: bool) -> Problem:
    description = describe(name)
    _, filename, recipe, workload = _CATALOG[name]
    if workload:
        return workload.load(description, download)
    published = [_download.published_points(filename, download)] if filename else []
    X = recipe(*published) if recipe else published[0]
    X.flags.writeable = False
    return Problem(X=X, **vars(description))
