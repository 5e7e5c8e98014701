"""Draw results as LaTeX, HTML, figures and terminal tables."""

from reports._render import render
from reports.tables.terminal import print_summary

__all__ = ["print_summary", "render"]
