"""Flags, charts, trackers, the two homotopies, refinement and certification."""
