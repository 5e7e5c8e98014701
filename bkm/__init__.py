"""Breathing k-means as a scikit-learn estimator."""

from ._estimator import BKMeans
from ._version import __version__

__all__ = ["BKMeans", "__version__"]
