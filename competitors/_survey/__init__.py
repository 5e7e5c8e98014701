"""The methods that the paper describes as related work, and does not run.

Each ends at a local optimum of Lloyd's algorithm, under the baseline's limits and with its cure
for an empty cluster: the centre moves to the point that is served worst.
"""
