"""The engines, which take paths to their ends, and what they share.

It may import `instances` and all that it may.
"""
