"""Other people's files: sweeps and weights coming in, and exports going out."""
