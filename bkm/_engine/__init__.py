"""The solver behind the estimator and our own competitors."""
