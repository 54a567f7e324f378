"""The ADAR1000 beamformer chip, and any array made of them."""
