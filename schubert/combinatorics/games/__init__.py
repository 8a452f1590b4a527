"""Checkerboards, their games and posets as graphs, and the homotopy that each move stands for."""
