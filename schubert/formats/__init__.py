"""Files in and out: our own format, flags as people write them, and PHCpack's and Macaulay2's."""
