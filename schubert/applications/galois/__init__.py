"""Galois groups of Schubert problems: found by loops, proved, and listed for a whole space."""
