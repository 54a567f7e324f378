"""The codebook that a set of options describes."""
