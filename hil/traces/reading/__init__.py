"""From a file as it was saved, to a table, to sweeps by beams, to dB. `reader` leads the way."""
