"""The Schubert conditions in compiled code, for every kind of number of `simd`.

The trackers and the fast prover are built from these steps. It may import `simd`.
"""
