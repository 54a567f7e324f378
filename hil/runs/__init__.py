"""Our own run files: their format, writing them, and reading them back."""
