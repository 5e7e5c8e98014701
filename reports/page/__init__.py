"""Draw report.html."""
