"""Every module here is a section, named like its file. It has a docstring and two functions."""

import pkgutil
from importlib import import_module
from typing import Protocol, cast

import pandas as pd

from ..bench import Bench


class Section(Protocol):
    def measure(self, bench: Bench) -> None:
        """Call `bench.record` for each measurement."""

    def summary(self, runs: pd.DataFrame) -> str:
        """The Markdown of the manual's block `speed-NAME`, worded to fit any outcome."""


SECTIONS = {
    name.replace("_", "-"): cast(Section, import_module(f"{__name__}.{name}"))
    for _, name, _ in pkgutil.iter_modules(__path__)
}
