"""Fit many k, score each, and suggest one (docs/choosing-k.md)."""

from bkm._scan.scan import Scan, run_scan, scan

__all__ = ["Scan", "run_scan", "scan"]
