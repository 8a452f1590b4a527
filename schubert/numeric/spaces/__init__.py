"""What differs from space to space. All that comes after asks a space's `Model`.

It may import `arithmetic`, `simd` and `kernel`.
"""
