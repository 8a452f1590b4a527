"""The engines, which take paths to their ends, and what they share.

It may import `instances`, `spaces` and all that they may.
"""
