"""Choosing the coordinates in which an instance is well conditioned.

It may import `equations`, and all that it may.
"""
