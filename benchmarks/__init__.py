"""Speed measurements: `python -m benchmarks [SECTION...]`. See docs/performance.md."""
