"""Adapters for other people's programs."""
