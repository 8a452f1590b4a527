"""Where and how work runs: threads, clusters, checkpoints and progress.

It may import `solved`, `tracking` and all that they may.
"""
