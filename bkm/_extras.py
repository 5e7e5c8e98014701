"""The packages that `bkm` can do without, and how to get them."""

from importlib.util import find_spec

#: Module -> its distribution, and the extra of bkm-cluster that brings it.
_EXTRAS = {
    "imagecodecs": ("imagecodecs", "image"),
    "matplotlib": ("matplotlib", "plot"),
    "openpyxl": ("openpyxl", "excel"),
    "PIL": ("pillow", "image"),
    "pyarrow": ("pyarrow", "parquet"),
    "tifffile": ("tifffile", "image"),
}


class MissingExtraError(ImportError):
    """An optional package is absent. The message has the command that installs it."""


def require_extra(module: str, purpose: str) -> None:
    if find_spec(module) is None:
        package, extra = _EXTRAS[module]
        raise MissingExtraError(
            f"{purpose} needs {package}: pip install {package} (the extra '{extra}' of bkm-cluster)"
        )
