"""Carry out runs: worker processes, their limits, the referee and Dask."""
