"""Exact objects: brackets, checkerboards, games, patterns, problems and their posets."""
