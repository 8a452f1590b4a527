"""Speed, as ratios to peers that run on the same machine in the same run."""
