"""The engines, which take paths to their ends, and what they share."""
