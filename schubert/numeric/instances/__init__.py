"""Exact flags, their balanced coordinates, and their equations in Arb and for the kernels.

It may import `spaces`, and all that it may.
"""
