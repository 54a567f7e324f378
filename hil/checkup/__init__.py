"""Check an installation and a kit, and say what to do about each failure."""
