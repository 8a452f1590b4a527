"""Flags, charts, trackers, the two homotopies, refinement and certification.

Its folders are layers, in the order of docs/architecture.md.
"""
