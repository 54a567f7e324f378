"""Policies choose what to read next. They know no backend, file or clock."""
