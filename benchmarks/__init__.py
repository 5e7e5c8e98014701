"""Measurements that are no comparison of fits: start-up, memory, predict, reading and the like.

Comparisons of fits are line-ups of `experiments`. Here, each module of `sections` takes its
measurements with a `Bench`, `store` keeps them in `measured`, and `docs` fills the manual.
"""
