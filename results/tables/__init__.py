"""The analysis as finished tables, which `reports` only has to draw."""
