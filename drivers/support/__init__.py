"""Helpers that know nothing of radios: safe files, text, signals and type names."""
