"""The one name under which each algorithm and group appears in tables, charts and pages."""

import re
from collections.abc import Iterable

GROUP_TITLES = {
    "known-optimum": "Known optimum",
    "literature": "Literature",
    "modified-literature": "Modified literature",
    "evil-spiral": "Evil spiral",
    "high-dimensional": "High-dimensional",
    "records": "Records",
    "wide": "Wide",
    "embeddings": "Embeddings",
    "sparse": "Sparse",
    "balanced": "Balanced",
    "one-column": "One column",
    "cosine": "Cosine",
    "small": "Small",
    "large": "Large",
}
#: By the name in a line-up. Any other name is its own title.
_TITLES = {
    "default": "BKMeans",
    "breathing-plus": "BKMeans refined",
    "balanced": "BalancedBKMeans",
    "greedy": "KMeans",
    "vanilla": "vanilla k-means++",
    "better": "better k-means++",
    "hartigan-wong": "Hartigan-Wong",
    "genetic": "genetic algorithm",
    "random-swap": "random swap",
    "forgy": "Forgy",
    "macqueen-first": "MacQueen's first seeding",
    "macqueen-second": "MacQueen's second seeding",
    "macqueen-online": "MacQueen online",
    "bradley-fayyad": "Bradley-Fayyad",
    "lbg-splitting": "LBG splitting",
    "lbg-u": "LBG-U",
    "tabu-search": "tabu search",
    "bisecting": "bisecting k-means",
    "global": "fast global k-means",
    "iterative-shrinking": "iterative shrinking",
    "mini-batch": "MiniBatchKMeans",
    "superkmeans": "SuperKMeans",
    "hg-means": "HG-means",
    "fls++": "FLS++",
    "hartigan": "plain Hartigan",
    "e-means-balanced": "e-means with soft balance",
    **{name: name for name in ("faiss", "e-means", "sparsekmeans", "k-means-constrained")},
}
#: The columns that our estimators fill.
OURS = ("breathing", "default", "breathing-plus", "balanced")
#: Ends the name of a column that starts from greedy k-means++ instead of random points.
FROM_GREEDY = "-from-greedy"


def split_version(name: str) -> tuple[str, str]:
    """A column such as "greedy [0.1.0]" as its name and the earlier version that made its runs."""
    match = re.fullmatch(r"(.+) \[([^\[\]]+)\]", name)
    return (match[1], match[2]) if match else (name, "")


def split_budget(name: str) -> tuple[str, str]:
    """A column such as "greedy@n_init=10" as its algorithm and its budget, which may be empty."""
    name, version = split_version(name)
    algorithm, _, budget = name.rpartition("@")
    # A program that we know may have a setting in words, as in "superkmeans@hierarchical".
    if not (algorithm and (re.match(r"\w+=.", budget) or (budget and algorithm in _TITLES))):
        algorithm, budget = name, ""
    return f"{algorithm} [{version}]" if version else algorithm, budget


def plain_name(column: str) -> str:
    """Without budget and version."""
    return split_budget(split_version(column)[0])[0]


def versions_note(columns: Iterable[str]) -> list[str]:
    """A sentence on the columns of earlier versions, if there are any."""
    marks = ", ".join(sorted({f"[{v}]" for _, v in map(split_version, columns) if v}))
    note = (
        f"Runs marked {marks} were made with that earlier version, of bkm unless a library is "
        "named. They are not averaged with newer runs."
    )
    return [note] if marks else []


def group_title(group: str) -> str:
    return GROUP_TITLES.get(group, group)


def algorithm_title(column: str) -> str:
    """As "KMeans", "KMeans (n_init=10)", "random swap from k-means++" or "KMeans [0.1.0]"."""
    name, version = split_version(column)
    name, budget = split_budget(name)
    if depth := re.fullmatch(r"breathing-m(\d+)", name):
        name, budget = "breathing", budget or f"m={depth[1]}"
    plain = name.removesuffix(FROM_GREEDY)
    title = _TITLES.get(plain, plain) + " from k-means++" * (plain != name)
    return title + f" ({budget})" * bool(budget) + f" [{version}]" * bool(version)
