"""Files and checkpoints of earlier format versions, made into those of the present one.

Nothing outside this folder knows an old format. What is here is frozen: it repeats what those
releases did, whatever becomes of the solver.
"""
