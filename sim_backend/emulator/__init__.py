"""Emulated instruments that speak real wire protocols. They share no constant with a driver."""
