"""Others' files: matrices as people and programs write them, and PHCpack's and Macaulay2's."""
