"""Declare an option once, on the field that it sets."""
