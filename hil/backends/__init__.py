"""A file for each kind of backend: its options, how it opens, and how the doctor checks it."""
