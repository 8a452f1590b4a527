"""The homotopies and monodromy, and what is done about paths that fail or end at singular points.

It may import `execution`, `solved` and all that they may.
"""
