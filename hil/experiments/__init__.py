"""Many alignments at a time: replay, campaigns and Monte Carlo runs."""
