"""Minors and Plücker coordinates of matrices, in any kind of number."""
