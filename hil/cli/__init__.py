"""The `ub3` command. It parses, calls the library, and prints."""
