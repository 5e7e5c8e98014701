"""The one version number of both distributions, bkm-suite and bkm-cluster."""

__version__ = "0.3.0"
