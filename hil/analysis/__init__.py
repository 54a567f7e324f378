"""What judges a result: its warnings, its loss, and the lobes of its pattern."""
