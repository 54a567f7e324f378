"""UB3, its error bounds, and the rivals that its paper names."""
