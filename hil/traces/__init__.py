"""Run files, and the traces that people already have."""
