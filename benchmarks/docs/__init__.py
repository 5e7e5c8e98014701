"""The figures and the chart of the manual, from the stored runs."""
