"""A line on the terminal that shows how far a long step has come."""

import sys
import threading
import time
from itertools import cycle
from typing import Self

from bkm._command.errors import say

#: Seconds before a step counts as long, and between two updates.
_PATIENCE, _TICK = 1.0, 0.2
_BAR = 24


class Progress:
    """Shows the stage and its time on standard error, if that is a terminal."""

    def __init__(self, stage: str, *, is_wanted: bool = True) -> None:
        self.begin(stage)
        self._width = 0
        self._done, self._printing = threading.Event(), threading.Lock()
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._is_shown = is_wanted and sys.stderr.isatty()

    def begin(self, stage: str) -> None:
        self.stage, self._start = stage, time.monotonic()
        #: How much of the stage is done, where that is known.
        self.share: float | None = None

    def advance(self, share: float | None) -> None:
        self.share = share

    def say(self, message: str) -> None:
        with self._printing:
            self._erase()
            say(message)

    def __enter__(self) -> Self:
        if self._is_shown:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._is_shown:
            self._thread.join()
            self._erase()

    def _spin(self) -> None:
        if self._done.wait(_PATIENCE):
            return
        for spoke in cycle("|/-\\"):
            line = self._line(spoke)
            with self._printing:
                self._width = max(self._width, len(line))
                print(line.ljust(self._width), end="\r", file=sys.stderr, flush=True)
            if self._done.wait(_TICK):
                break

    def _line(self, spoke: str) -> str:
        share, seconds = self.share, time.monotonic() - self._start
        if not share:
            return f"bkm: {self.stage} {spoke} {_clock(seconds)}"
        bar = ("#" * int(share * _BAR)).ljust(_BAR, ".")
        left = _clock(seconds * (1 - share) / share)
        return f"bkm: {self.stage} [{bar}] {int(100 * share)} % {_clock(seconds)}, {left} left"

    def _erase(self) -> None:
        if self._width:
            print(" " * self._width, end="\r", file=sys.stderr, flush=True)


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(int(seconds), 60)
    return f"{minutes}:{seconds:02}"
