"""One small module per algorithm, each a function `(X, k, seed, **parameters) -> centers`.

Nothing is imported here: whatever this file used would enter every competitor's fingerprint.
"""
