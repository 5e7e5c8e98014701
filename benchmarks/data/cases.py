"""The cases: data with a number of clusters."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from sklearn import datasets
from sklearn.preprocessing import normalize

import problems

from .._missing import MissingError
from . import packaged


class Case(NamedTuple):
    title: str
    X: Any
    k: int


def case(name: str, X: Any, k: int) -> Case:
    return Case(f"{name}, {X.shape[0]:,} x {X.shape[1]:,}, k={k:,}", X, k)


def paper(names: Iterable[str] | None = None) -> Iterator[Case]:
    for name in names or problems.names():
        try:
            problem = problems.load(name)
        except problems.DataUnavailableError as error:
            raise MissingError(f"{error} {problems.how_to_supply()}") from error
        yield case(name, problem.X, problem.k)


def wide() -> Iterator[Case]:
    yield case("fashion", packaged.fashion("t10k"), 10)
    yield case("sentences", packaged.sentences()[:30_000], 30)
    yield case("fashion", packaged.fashion("t10k"), 100)
    yield case("sentences", packaged.sentences()[:30_000], 300)
    yield case("tokens", packaged.tokens(), 256)
    yield case("fashion", packaged.fashion("train"), 256)
    yield case("sentences", packaged.sentences(), 1000)


def sentences() -> Iterator[Case]:
    return (each for each in wide() if each.title.startswith("sentences"))


def sparse() -> Iterator[Case]:
    return (case("TF-IDF", packaged.tfidf(), k) for k in (20, 100, 300))


def held_out_wide() -> Iterator[Case]:
    """No setting of the engine may be chosen by a result on these."""
    yield case("MNIST", packaged.mnist(), 40)
    yield case("patches", packaged.patches(), 200)
    yield case("quotations", packaged.quotations(), 100)


def held_out_sparse() -> Iterator[Case]:
    """No setting of the engine may be chosen by a result on these."""
    yield case("words", packaged.quotation_words(), 50)
    yield case("trigrams", packaged.quotation_trigrams(), 20)


def small() -> Iterator[Case]:
    yield case("wine", datasets.load_wine().data, 20)
    yield case("breast cancer", datasets.load_breast_cancer().data, 30)
    yield case("diabetes", datasets.load_diabetes().data, 25)
    yield case("Swiss roll", datasets.make_swiss_roll(3000, random_state=0)[0], 60)
    yield case("digits", datasets.load_digits().data, 50)


def photo(name: str) -> Case:
    return case(name, datasets.load_sample_image(name).reshape(-1, 3) / 255, 64)


def noise() -> Iterator[Case]:
    random = np.random.RandomState(0)
    yield case("uniform", random.rand(20_000, 8), 100)
    yield case("Gaussian", random.randn(10_000, 32), 16)


def blobs(n: int) -> Case:
    random = np.random.RandomState(0)
    centers = random.uniform(-10, 10, (1000, 16))
    return case("blobs", random.normal(0, 2, (n, 16)) + centers[random.randint(1000, size=n)], 1000)


def blended_sentences(n: int) -> Case:
    """As many embeddings as needed: each is a sentence plus half of another, at length 1."""
    random, sentences = np.random.default_rng(0), packaged.sentences()
    X = np.empty((n, sentences.shape[1]), np.float32)
    for part in np.array_split(X, 20):
        first, second = sentences[random.integers(len(sentences), size=(2, len(part)))]
        part[:] = normalize(first + second / 2)
    return case("blended sentences", X, 1000)
