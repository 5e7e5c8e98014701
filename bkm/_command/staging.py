"""All outputs appear together at the end, or none does."""

import os
import shutil
import uuid
from pathlib import Path
from typing import Self

from bkm._files import STDOUT, WriteError


class Staging:
    """Gives each output a stand-in of the same name in a hidden folder, and moves them at last."""

    def __init__(self) -> None:
        self._hidden = f".bkm-{uuid.uuid4().hex[:12]}.part"
        #: The folders that hold a hidden one.
        self._homes: set[Path] = set()

    def file(self, path: Path) -> Path:
        if path == STDOUT or (path.exists() and not path.is_file()):
            return path  # A pipe or a device has no former content to keep.
        if path.is_symlink() or not os.access(path.parent, os.W_OK):
            return path  # Its writer replaces the file where it lies.
        return self._within(path.parent) / path.name

    def folder(self, path: Path) -> Path:
        return self._within(path) if path.is_dir() else self._within(path.parent) / path.name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        try:
            if error is None:
                self._move_all()
        except (KeyboardInterrupt, SystemExit):
            self._move_all()  # Stopping now would leave old and new files side by side.
            raise
        finally:
            for home in self._homes:
                shutil.rmtree(home / self._hidden, ignore_errors=True)
        if isinstance(error, WriteError):
            raise WriteError(str(error).replace(self._hidden + os.sep, "")) from None

    def _within(self, home: Path) -> Path:
        self._homes.add(home)
        try:
            (home / self._hidden).mkdir(exist_ok=True)
        except OSError as error:
            raise WriteError(f"cannot write to {home}: {error.strerror}") from None
        return home / self._hidden

    def _move_all(self) -> None:
        for home in self._homes:
            _move_into(home / self._hidden, home)


def _move_into(staged: Path, home: Path) -> None:
    for new in sorted(staged.iterdir()):
        old = home / new.name
        if old.is_dir():
            _move_into(new, old)
            continue
        if old.exists():
            shutil.copymode(old, new)
        new.replace(old)
