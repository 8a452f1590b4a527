"""Exact flags, their balanced coordinates, and the planes that solve them."""
