"""Where each algorithm's search starts, which can matter more than the search itself."""

import json

from results.analysis.samples import Samples
from results.analysis.titles import FROM_GREEDY, plain_name, split_budget

_GREEDY, _VANILLA, _RANDOM, _OWN = "k-means++", "vanilla k-means++", "random points", "its own"
_STARTS = {
    _GREEDY: ("greedy", "better", "breathing", "breathing-plus", "default", "fls++"),
    _VANILLA: ("vanilla",),
    "k-means++ on a sample": ("mini-batch",),
    _RANDOM: (
        *("hartigan-wong", "genetic", "random-swap", "tabu-search", "split-and-merge", "lbg-u"),
        *("macqueen-second", "macqueen-online", "faiss", "superkmeans", "e-means", "hg-means"),
    ),
    "a random partition": ("forgy",),
    "the first k rows": ("macqueen-first",),
    _OWN: (
        *("maximin", "bradley-fayyad", "lbg-splitting", "splitting", "bisecting", "global"),
        "iterative-shrinking",
    ),
}
#: Those that keep a population, each member of which gets a start.
_POPULATIONS = {"genetic": "8 times", "hg-means": "many times"}


def start_of(samples: Samples, column: str) -> str:
    """In a few words, or "" for an algorithm that we do not know."""
    name = plain_name(column)
    plain = name.removesuffix(FROM_GREEDY)
    start = next((start for start, names in _STARTS.items() if plain in names), "")
    parameters = json.loads(samples.algorithms.at[column, "parameters"])
    if plain != name or parameters.get("start") == "greedy":
        start = _GREEDY
    if split_budget(column)[1] == "k-means++":  # as faiss offers it
        start = _VANILLA
    return f"{start}, {_POPULATIONS[plain]}" if plain in _POPULATIONS else start
