"""Whole fits: one module for each way from data to centres."""
