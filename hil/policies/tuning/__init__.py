"""Find the best element weights from levels alone. docs/methods.md has the equations."""
