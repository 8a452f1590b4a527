"""Proofs in ball arithmetic. `prover` finds boxes, and the other modules judge them.

It may import everything else of `numeric`.
"""
