"""Homotopies, and the engines that take their paths to their ends.

It may import `instances`, and all that it may.
"""
