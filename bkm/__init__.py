"""Breathing k-means as a scikit-learn estimator."""

from ._balanced import BalancedBKMeans
from ._estimator import BKMeans
from ._scan import Scan, scan
from ._version import __version__

__all__ = ["BKMeans", "BalancedBKMeans", "Scan", "__version__", "scan"]
