"""Find the source, measure element errors, and keep the result. Users import `hil`."""
