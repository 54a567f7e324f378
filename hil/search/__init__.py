"""One search, or one after another: the controller, aligning, tracking and their warnings."""
