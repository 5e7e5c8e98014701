"""Speed measurements, stored run by run. See docs/performance.md.

`data` makes the cases, `running` times solvers and stores the runs in `measured`, and `analysis`
reads them. `sections` says what to run and what the targets are. `docs` fills the manual.
"""
