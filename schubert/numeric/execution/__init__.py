"""Where and how work runs: threads, clusters, checkpoints and progress."""
