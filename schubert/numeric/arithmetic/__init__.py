"""Exact numbers, and arithmetic beyond doubles. It imports nothing else of `numeric`."""
