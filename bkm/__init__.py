"""Breathing k-means as a scikit-learn estimator."""

from ._estimator import BKMeans

__all__ = ["BKMeans"]
