"""Exact flags, their balanced coordinates, and the planes that solve them.

It may import `arithmetic`, `simd` and `kernel`.
"""
