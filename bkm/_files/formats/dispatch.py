"""Hand a file to the module of its format."""

import re
from types import ModuleType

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
    rb"PARE\x15|PARE.{0,2}\0": "an encrypted Parquet file",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": "packed with 7-Zip, RAR or LZ4",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "a file of R's own",
    rb"SQLite format 3|(?s:.{8})DUCK.\0": "a database",
    rb"Obj\x01": "an Avro file",
    rb"CDF[\x01\x02\x05]": "a NetCDF file",
    rb"<stata_dta>|\$FL[23]@": "a file of Stata or SPSS",
    rb"(?s)\0...(ftyp(hei|mif1)|jP  |JXL )|\xff\x0a|P7\nWIDTH|P[Ff]\n\d+ \d+\n-?1\.0+\n": (
        "a picture in a format that is not read, unlike PNG and TIFF"
    ),
    rb"%PDF-": "a PDF document",
    rb"%%MatrixMarket matrix (coordinate|array)": "a Matrix Market file",
    rb"(?i)\s*<(\?xml|!doctype|html|svg)": "an HTML or XML document",
}


def is_zipped_format(members: list[str]) -> bool:
    """Whether a zip archive is a format of its own, and no mere packing."""
    return xlsx.has_members(members) or npz.has_members(members)


def binary_format(content: bytes) -> ModuleType | None:
    """None for text. A format that is known and not read is refused."""
    for module in _BINARY:
        if module.recognizes(content):
            return module
    for magic, kind in _REFUSED.items():
        if re.match(magic, content[:1000]):
            raise ReadError(f"is {kind}; {SAVE_AS}")
    return None


def text_format(text: str, options: Options) -> ModuleType:
    declared = (module for module in _TEXT if not options.delimiter and module.recognizes(text))
    return next(declared, delimited)


def read_format(content: bytes, options: Options, notices: list[str]) -> PointFile:
    if module := binary_format(content):
        return module.read(content, options, notices)
    text = decode(content, options.encoding, notices)
    del content
    return text_format(text, options).read(text, options, notices)
