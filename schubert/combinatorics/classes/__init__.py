"""Schubert conditions and their sums, as users hold, write and multiply them."""
