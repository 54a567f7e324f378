"""Analog Devices' Phaser kit (CN0566)."""
