"""Backends without radios: the simulator and the emulated kit. Users import `hil`."""
