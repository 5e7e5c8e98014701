"""Draw results: as LaTeX, HTML, figures, terminal tables and blocks of the documentation."""

from reports._blocks import update_docs
from reports._render import render
from reports.figures.picture import PALETTE, Picture
from reports.tables.terminal import print_summary

__all__ = ["PALETTE", "Picture", "print_summary", "render", "update_docs"]
