"""How much a search has worked, by count and not by the clock, so that a seed repeats a fit."""

import time
from dataclasses import dataclass


@dataclass
class Effort:
    deadline: float | None  #: on the clock of `time.monotonic`
    spent: float = 0.0  #: a unit takes about a nanosecond

    def out_of_time(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline
