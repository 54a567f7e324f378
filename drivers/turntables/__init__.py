"""Turntables, which give a source a known angle."""
