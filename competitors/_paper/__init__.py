"""The algorithms that the paper runs."""
