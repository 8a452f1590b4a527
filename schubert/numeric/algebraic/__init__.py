"""Solutions as a mathematician writes them: in a chart, or exactly by an eliminant.

It may import everything else of `numeric`.
"""
