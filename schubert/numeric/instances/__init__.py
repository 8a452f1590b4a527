"""Instances as exact data: their flags, their reality, and exact changes of coordinates.

It may import `spaces`, and all that it may.
"""
