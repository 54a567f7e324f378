"""Start each search from the last: the path in use, its motion, and the beams around it."""
