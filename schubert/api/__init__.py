"""What users call and hold: `solve`, `certify`, `save`, and their results.

These check arguments and present results. The work is done in `numeric` and `storage`.
"""
