"""The settings that overrule the reader's detection, and their command-line flags."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bkm._files.types import Layout, ReadError

#: As a delimiter: any run of spaces and tabs.
WHITESPACE = " "

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "comma": ",", "semicolon": ";"}
_FLAGS = "columns header delimiter decimal encoding skip_rows skip_footer sheet missing"


@dataclass
class Options:
    """None leaves a setting to be detected."""

    columns: str | Sequence[str | int] | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    skip_footer: int | None = None
    sheet: str | None = None
    missing: str | None = None
    #: The column that holds the points' weights.
    weights: str | None = None
    #: The file's name, for the one format whose content does not give its type.
    name: str = ""
    #: That of earlier rows. The same columns are then taken, by name and without guessing.
    like: Layout | None = None
    #: The number in the file of the first row at hand. A later part has no title and no header.
    first_row: int = 1
    #: The index of a LIBSVM file's first column.
    first_index: int | None = None

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            self.delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if (
                len(self.delimiter) != 1
                or not self.delimiter.isascii()
                or self.delimiter in '"\r\n'
            ):
                raise ReadError("--delimiter takes one ASCII character, 'tab' or 'space'")
        if self.decimal not in (None, ".", ","):
            raise ReadError("--decimal takes '.' or ','")
        if self.missing not in (None, "drop"):
            raise ReadError("--missing takes 'drop'")
        if min(self.skip_rows or 0, self.skip_footer or 0) < 0:
            raise ReadError("--skip-rows and --skip-footer take a count of 0 or more")


def add_reader_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file (detected unless given)").add_argument
    add("--columns", metavar="LIST", help="names, numbers from 1, or ranges: x,y or 2,4-6")
    add("--header", action=argparse.BooleanOptionalAction, help="the first row names the columns")
    add("--delimiter", metavar="CHAR", help="the character between fields, 'tab' or 'space'")
    add("--decimal", metavar="MARK", help="the decimal mark: '.' or ','")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--skip-rows", metavar="N", type=int, help="ignore the first N rows")
    add("--skip-footer", metavar="N", type=int, help="ignore the last N rows that are not empty")
    add("--sheet", metavar="NAME", help="a workbook's sheet or an .npz array: name or number")
    add("--missing", choices=["drop"], help="leave out the rows that lack a number")


def reader_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `read_points`, from the flags of `add_reader_arguments`."""
    return {name: getattr(arguments, name) for name in _FLAGS.split()}
