"""The one version number of both distributions, bkm-suite and bkm-cluster."""

__version__ = "0.2.0"
