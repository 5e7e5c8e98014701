"""The sections, most important first. Each is a module with these three functions."""

from typing import Protocol

from ..analysis import Stored, Target
from ..running.bench import Bench
from . import (
    cosine,
    held_out,
    large,
    memory,
    narrow,
    predict,
    reader,
    reference,
    scale,
    scan,
    small,
    sparse,
    startup,
    threads,
    wide,
)


class Section(Protocol):
    def measure(self, bench: Bench) -> None: ...

    def table(self, stored: Stored) -> str: ...

    def targets(self, stored: Stored) -> list[Target]: ...


SECTIONS: dict[str, Section] = {
    "wide": wide,
    "sparse": sparse,
    "narrow": narrow,
    "held-out": held_out,
    "small": small,
    "predict": predict,
    "cosine": cosine,
    "threads": threads,
    "scan": scan,
    "reader": reader,
    "large": large,
    "scale": scale,
    "startup": startup,
    "memory": memory,
    "reference": reference,
}
