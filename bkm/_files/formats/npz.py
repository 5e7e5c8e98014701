"""NumPy's .npz archives: named arrays, or one sparse matrix of SciPy's."""

import io
import zipfile
from dataclasses import replace

import numpy as np
from scipy import sparse

from bkm._files.arrays import from_array
from bkm._files.formats import npy
from bkm._files.limits import require_memory
from bkm._files.options import Options
from bkm._files.selection import select_sheet
from bkm._files.types import PointFile, ReadError, damaged, quote


def recognizes(content: bytes) -> bool:
    """Any other zip archive is a workbook, or has been unpacked."""
    return content.startswith(b"PK\x03\x04")


def has_members(members: list[str]) -> bool:
    return bool(members) and all(name.endswith(".npy") for name in members)


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    with damaged(".npz file or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        require_memory(3 * sum(member.file_size for member in archive.infolist()))
        names = [name.removesuffix(".npy") for name in archive.namelist()]
        if {"format", "shape", "data"} <= set(names):
            matrix = sparse.load_npz(io.BytesIO(content))
            if hasattr(matrix, "check_format"):  # SciPy trusts the indices unless asked.
                matrix.check_format(full_check=True)
            return from_array(matrix, options)
        if options.sheet is None:
            name = _choose_array(archive, names, notices)
        else:
            name = select_sheet(options.sheet, names)
        member = archive.read(f"{name}.npy")
    unwritten = (f"the arrays beside {quote(name)} are not written",) * (len(names) > 1)
    return replace(npy.read(member, options, notices), unwritten=unwritten)


def _choose_array(archive: zipfile.ZipFile, names: list[str], notices: list[str]) -> str:
    """The only array, or the only matrix of numbers, as with X beside y."""
    if len(names) == 1:
        return names[0]
    matrices = [name for name in names if _is_matrix(archive, name)]
    if len(matrices) != 1:
        raise ReadError(f"holds the arrays {', '.join(map(quote, names))}; choose with --sheet")
    notices.append(f"read array {quote(matrices[0])} of {len(names)}; --sheet chooses another")
    return matrices[0]


def _is_matrix(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(f"{name}.npy") as member:
        is_first_version = np.lib.format.read_magic(member) == (1, 0)
        if is_first_version:
            shape, _, dtype = np.lib.format.read_array_header_1_0(member, npy.LONGEST_HEADER)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(member, npy.LONGEST_HEADER)
    return len(shape) >= 2 and dtype.kind in "biuf"
