"""Arrays that are steered by a line of text."""
