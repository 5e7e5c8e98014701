"""How the command speaks of trouble."""

import sys


class CommandError(Exception):
    """The command cannot do as asked. The message names the cause and the cure."""


def say(message: str) -> None:
    print(f"bkm: {message}", file=sys.stderr)
