"""Spaces of polynomials with a given Wronskian, and the Bethe states of the Heisenberg ring."""
