"""Read a line-up, run what is missing and store it: `python -m experiments.run --help`."""
