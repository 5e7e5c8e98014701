"""A script that waits for its input to close, then kills a worker and all that it started.

The runner holds the other end of the input. However the runner ends, `kill -9` included, the
system closes it. Being a process of its own, the guard also works when the worker is stuck in
compiled code.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress

import psutil


def guard(worker: int, scratch: str) -> None:
    sys.stdin.buffer.read()
    descendants = []  # some may have left the worker's process group
    with suppress(psutil.Error):
        descendants = psutil.Process(worker).children(recursive=True)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(worker, signal.SIGKILL)
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    guard(int(sys.argv[1]), sys.argv[2])
