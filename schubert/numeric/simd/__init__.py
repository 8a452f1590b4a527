"""Number types for Numba that fill vector registers, and how kernels are compiled.

It may import `arithmetic`.
"""
