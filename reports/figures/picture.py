"""What all figures share: their style, and how they are saved."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.figure import Figure
from PIL import Image

from reports._text import transliterate

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#000000", "#999999", "#56B4E9", "#E69F00", "#CC79A7", "#009E73", "#0072B2", "#D55E00")
GREEN, BLUE, ORANGE = PALETTE[-3:]

_STYLE = {
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "savefig.dpi": 150,
}


@dataclass(frozen=True)
class Picture:
    """A figure that `draw(figure, *data)` makes from `data` alone."""

    name: str
    caption: str
    inches: tuple[float, float]
    draw: Callable[..., None]
    data: tuple = ()

    @property
    def fingerprint(self) -> str:
        """Changes with the data and with the file of `draw`. It is kept in the PNG file."""
        source = Path(self.draw.__code__.co_filename).read_text(encoding="utf-8")
        return hashlib.sha256(source.encode() + _as_bytes(self.data)).hexdigest()

    def is_current(self, folder: Path) -> bool:
        try:
            with Image.open(folder / f"{self.name}.png") as image:
                fingerprint = image.info.get("Fingerprint")
                image.verify()
        except (OSError, SyntaxError):
            return False
        return fingerprint == self.fingerprint

    def save(self, folder: Path, formats: Sequence[str] = ("pdf", "png")) -> None:
        """Write the files, unless they already show this data."""
        paths = {kind: folder / f"{self.name}.{kind}" for kind in formats}
        if all(path.exists() for path in paths.values()) and self.is_current(folder):
            return
        metadata = {"pdf": {"CreationDate": None}, "png": {"Fingerprint": self.fingerprint}}
        with matplotlib.style.context(["default", _STYLE]):
            figure = Figure(self.inches, layout="constrained")
            self.draw(figure, *self.data)
            for kind, path in paths.items():
                figure.savefig(path, metadata=metadata[kind])
                figure.set_layout_engine(None)  # the first layout serves both files


def label(text: str, longest: int = 40) -> str:
    """Users' text, in characters that the font has."""
    text = transliterate(text, lambda character: ord(character) in _characters())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


@cache
def _characters() -> set[int]:
    return set(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())


def _as_bytes(data: object) -> bytes:
    if isinstance(data, tuple | list):
        return b"|".join(map(_as_bytes, data))
    if isinstance(data, pd.DataFrame):
        # Rounded, so that the last bits of another machine's arithmetic do not count.
        return data.round(6).add(0).to_csv(float_format="%.4g", lineterminator="\n").encode()
    return data.tobytes() if isinstance(data, np.ndarray) else repr(data).encode()
