"""The runner's entry point: `python -m experiments.run --help`."""

import signal
import sys
from collections.abc import Sequence
from io import TextIOWrapper

from experiments._preconditions import obstacles

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with the arguments `argv`, and return its exit status."""
    if found := obstacles():
        print(*(f"error: {obstacle}" for obstacle in found), sep="\n", file=sys.stderr)
        return 2
    from experiments._command import run_command  # An obstacle would break this import.

    return run_command(argv)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as batch systems end a job
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # for names that the locale cannot spell
    sys.exit(main())
