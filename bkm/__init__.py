"""Breathing k-means as a scikit-learn estimator."""

from ._estimator import BKMeans
from ._scan import Scan, scan
from ._version import __version__

__all__ = ["BKMeans", "Scan", "__version__", "scan"]
