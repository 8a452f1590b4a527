"""An instance's square systems, in Arb and for the kernels; Newton's method and Krawczyk's test.

It may import `instances`, and all that it may.
"""
