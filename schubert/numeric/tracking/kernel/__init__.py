"""The compiled tracker: several paths at a time, one in each SIMD lane."""
