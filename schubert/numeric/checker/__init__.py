"""The homotopy of Sottile, Vakil and Verschelde: the only numerics that know checker games.

It may import `homotopies`, and all that it may.
"""
