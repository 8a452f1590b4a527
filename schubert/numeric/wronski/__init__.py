"""Spaces of polynomials with a given Wronskian: repeated roots, tableaux, and coefficients."""
