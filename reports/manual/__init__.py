"""Draw the manual's pictures of breathing: `python -m reports.manual`."""
