"""The paper's colour scales, shared by every kind of output."""

import numpy as np

from results import Cell, paper

#: An improvement of this many percent, or its negative, has the full colour.
SSE_RANGE = 15
_CPU_RANGE = 5000

_WHITE, _GREEN, _RED = (255, 255, 255), (0, 128, 0), (255, 0, 0)
_FIXED = {"baseline-sse": "BBBBBB", "baseline-cpu": "0000FF", "flagged": "FFD9A0"}
#: Percent above the optimum, and the colour from there on.
_DISTANCES = {20: "0000FF", 10: "5555FF", 2: "7777FF", paper.OPTIMUM_TOLERANCE: "9999FF"}


def sse_color(improvement: float) -> str:
    if round(improvement, 1) == 0:
        return "FFFF00"
    strength = 0.2 + 0.8 * abs(improvement) / SSE_RANGE
    return _tint(_GREEN if improvement > 0 else _RED, strength)


def background(cell: Cell) -> str | None:
    """The cell's colour as six hexadecimal digits, if it has one."""
    if cell.scale == "sse":
        return sse_color(cell.value)
    if cell.scale == "cpu":
        if cell.value < 100:
            return _tint(_GREEN, 1 - cell.value / 100)
        return _tint(_RED, (cell.value - 100) / (_CPU_RANGE - 100))
    if cell.scale == "optimum":
        return next((color for start, color in _DISTANCES.items() if cell.value > start), "A3FBAF")
    return _FIXED.get(cell.scale)


def ink(color: str) -> str:
    """Black or white, whichever reads better on `color`, going by its luminance."""
    channels = np.array(list(bytes.fromhex(color))) / 255
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return "000000" if linear @ (0.2126, 0.7152, 0.0722) > 0.25 else "FFFFFF"


def _tint(color: tuple[int, int, int], strength: float) -> str:
    mixed = (round(w + min(strength, 1) * (c - w)) for w, c in zip(_WHITE, color, strict=True))
    return bytes(mixed).hex().upper()
