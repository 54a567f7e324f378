"""Many alignments at a time: replay, tracking, campaigns and Monte Carlo runs."""
