"""Find a program that the user has built, and run it in a folder of its own."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np


def find_program(name: str, variable: str) -> Path:
    """The executable in the folder that the environment variable names or, without it, on PATH."""
    folder = os.path.expanduser(os.environ.get(variable, ""))
    found = shutil.which(name, path=folder or None)
    if found is None:
        place = f"in {variable} ({folder})" if folder else "on PATH"
        raise FileNotFoundError(f"there is no executable {name} {place}")
    return Path(found).absolute()


def run_program(
    program: Path,
    arguments: Sequence[str],
    inputs: Mapping[str, bytes],
    read_result: Callable[[Path], np.ndarray],
) -> np.ndarray:
    """Write the input files, run the program, and have `read_result` read the folder.

    A ValueError of `read_result` completes the sentence "The program ...".
    """
    with tempfile.TemporaryDirectory(prefix="bkm-") as folder:
        for name, content in inputs.items():
            Path(folder, name).write_bytes(content)
        process = subprocess.run(
            [program, *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        try:
            if process.returncode < 0:
                raise ValueError(f"was killed by signal {-process.returncode}")
            if process.returncode > 0:
                raise ValueError(f"exited with status {process.returncode}")
            return read_result(Path(folder))
        except ValueError as error:
            said = " ".join(process.stdout.decode(errors="replace").split())[-500:]
            raise RuntimeError(f"{program.name} {error}" + (f": {said}" if said else "")) from None
