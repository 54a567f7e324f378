"""The options that fields of several classes have in common."""

from drivers.options import values as v
from drivers.options.option import Option

FREQUENCY = Option("--frequency", v.HERTZ, "The source's frequency, such as 10.525GHz.")
PHASE_BITS = Option(
    "--phase-bits",
    v.WHOLE,
    "The phase shifters' bits. Fewer than a kit has make its phases coarse.",
)
TRANSMIT_ELEMENTS = Option(
    "--transmit-elements", v.WHOLE, "Steer a transmitting array too, and search beam pairs."
)
DISCARD = Option("--discard", v.WHOLE, "Readings to drop after each change of beam.")
RX_GAIN = Option("--rx-gain", v.DECIBELS, "The Pluto's gain.")
IF = Option(
    "--if",
    v.HERTZ,
    "The frequency at the Pluto's input. A Phaser's default is 1.6 GHz, or lower if its "
    "LO needs that.",
)
SDR_URI = Option("--sdr-uri", v.URI, "The Pluto, such as ip:phaser.local:50901.")
FLIP_ANGLE = Option("--flip-angle", v.SWITCH, "Swap the sign of every angle.")
WIRE_LOG = Option("--wire-log", v.FILE, "Log every exchange with the kit.")
MISSING = Option("--missing", v.DECIBELS, "The value that means nothing detected.", "VALUE")
SEED = Option("--seed", v.WHOLE, "The seed of the random numbers.")
GRID = Option(
    "--grid", v.GRID, "The beams lie on two axes, such as 10x7. The second varies fastest."
)
