"""Draw results: as LaTeX, HTML, figures, terminal tables and blocks of the documentation."""

from reports._blocks import BlockError, refilled_pages
from reports._render import render
from reports.tables.terminal import print_summary

__all__ = ["BlockError", "print_summary", "refilled_pages", "render"]
