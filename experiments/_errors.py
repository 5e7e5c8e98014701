"""Errors that the command prints without a traceback."""


class UsageError(Exception):
    """What was asked for cannot be started."""


class ClusterError(Exception):
    """The Dask cluster cannot be reached, or was lost."""
