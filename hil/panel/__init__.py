"""The front panel: one thread works the bench, and a Bokeh page shows what it publishes."""
