"""Arrays of points of a space: measurements, matching, and their storage in mixed precision.

It may import `arithmetic`.
"""
