"""The `bkm` command: its arguments, its summary, and the files and plots that it writes."""

from bkm._command.main import main

__all__ = ["main"]
