"""Matrices in pasted text: tables, the code of several languages, and what they print."""
