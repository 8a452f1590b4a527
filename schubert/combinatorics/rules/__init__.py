"""Rules that multiply brackets and partitions, on bare tuples. It imports no other folder."""
