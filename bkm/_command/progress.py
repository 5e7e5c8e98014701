"""A line on the terminal that shows a long step to be alive."""

import sys
import threading
import time
from itertools import cycle
from typing import Self

#: Seconds before a step counts as long, and between two updates.
_PATIENCE, _TICK = 1.0, 0.2


class Progress:
    """Shows `stage` and the elapsed time on standard error, if that is a terminal."""

    def __init__(self, stage: str, *, is_wanted: bool = True) -> None:
        self.stage = stage
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._is_shown = is_wanted and sys.stderr.isatty()

    def __enter__(self) -> Self:
        if self._is_shown:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._is_shown:
            self._thread.join()

    def _spin(self) -> None:
        start, width = time.monotonic(), 0
        if self._done.wait(_PATIENCE):
            return
        for spoke in cycle("|/-\\"):
            minutes, seconds = divmod(int(time.monotonic() - start), 60)
            line = f"bkm: {self.stage} {spoke} {minutes}:{seconds:02}"
            width = max(width, len(line))
            # The cursor rests at the left, so that any other message replaces the line.
            print(line.ljust(width), end="\r", file=sys.stderr, flush=True)
            if self._done.wait(_TICK):
                break
        print(" " * width, end="\r", file=sys.stderr, flush=True)
