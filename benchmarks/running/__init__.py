"""Time solvers, judge their results and store the runs."""
