"""What reads a level: the Pluto, and meters."""
