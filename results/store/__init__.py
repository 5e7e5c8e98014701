"""Where runs are kept: the SQLite store and the reference results."""
