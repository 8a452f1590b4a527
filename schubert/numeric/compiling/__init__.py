"""Whether a kernel is worth compiling, and how it is compiled and cached.

Only `compiler` and `processor` import Numba.
"""
