"""Number types for Numba that fill vector registers, and arrays of double-double balls.

It may import `arithmetic` and `compiling`.
"""
