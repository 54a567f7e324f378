"""Start each search from the last: the motion of a path, the path, and the pursuit of several."""
