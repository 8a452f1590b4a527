"""Patterns, homotopies and minors as SymPy objects, and their lambdified forms."""
