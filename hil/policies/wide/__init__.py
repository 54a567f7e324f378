"""Search a large array by beams that are widened with phases alone."""
