"""Settings become a backend, a codebook or a turntable."""
