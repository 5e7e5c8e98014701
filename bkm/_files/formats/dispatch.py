"""Hand a file to the module of its format."""

import re

from bkm._files.formats import (
    arff,
    delimited,
    fvecs,
    image,
    jsonl,
    libsvm,
    npy,
    npz,
    parquet,
    tsplib,
    xlsx,
)
from bkm._files.options import Options
from bkm._files.text import decode
from bkm._files.types import SAVE_AS, PointFile, ReadError

_BINARY = (npy, xlsx, npz, parquet, image, fvecs)
#: Any other text is taken for a delimited table, as is one for which a delimiter is given.
_TEXT = (jsonl, arff, tsplib, libsvm)

_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which could run code and is never loaded",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    rb"\x89HDF": "an HDF5 file",
    rb"ARROW1\0": "an Arrow or Feather file",
    rb"MATLAB \d": "a MATLAB file",
    rb"%PDF-": "a PDF document",
    rb"%%MatrixMarket matrix (coordinate|array)": "a Matrix Market file",
    rb"(?i)\s*<(\?xml|!doctype|html|svg)": "an HTML or XML document",
}


def is_zipped_format(content: bytes) -> bool:
    """Whether a zip archive is a format of its own, and no mere packing."""
    return xlsx.recognizes(content) or npz.recognizes(content)


def read_format(content: bytes, options: Options, notices: list[str]) -> PointFile:
    for module in _BINARY:
        if module.recognizes(content):
            return module.read(content, options, notices)
    for magic, kind in _REFUSED.items():
        if re.match(magic, content[:1000]):
            raise ReadError(f"is {kind}; {SAVE_AS}")

    text = decode(content, options.encoding, notices)
    del content
    for module in () if options.delimiter else _TEXT:
        if module.recognizes(text):
            return module.read(text, options, notices)
    return delimited.read(text, options, notices)
