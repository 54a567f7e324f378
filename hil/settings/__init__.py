"""The table of options, the parsers of their values, and the config file."""
