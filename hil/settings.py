"""Every setting, once: its Python name, its flag, its parser and its help.

The command line, the config file and `open_backend` all go through this table.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from calibration.record import Calibration
from drivers.errors import UsageError, unknown
from hil import values as v


@dataclass(frozen=True)
class Setting:
    name: str
    flag: str
    parser: v.Parser
    metavar: str
    help: str

    def parse(self, value: object, label: str) -> Any:
        try:
            return self.parser(value)
        except (ValueError, OverflowError) as error:
            raise UsageError(f"{label}: {error}") from None


def _path_or_calibration(value: object) -> object:
    return value if isinstance(value, Calibration) else v.path(value)


# fmt: off
_TABLE: list[tuple[str, str, v.Parser, str, str]] = [
    # Searching
    ("backend", "--backend", v.one_of("sim", "phaser"), "NAME", "sim (default) or phaser."),
    ("policy", "--policy", v.text, "NAME", "ub3 (default), ub3-backtrack, guided, sweep, halving, lse, hba, hosub, or module:name."),
    ("budget", "--budget", v.whole, "N", "The most readings to take (default 100)."),
    ("average", "--average", v.one_of("db", "linear"), "db|linear", "Average readings in dB (default) or in power."),
    ("confidence", "--confidence", v.fraction, "P", "guided: stop once this sure of being within 1 dB."),
    ("reward_range_db", "--reward-range", v.several(v.decibels), "LOW,HIGH", "hba: the range of the readings (default -80,-20)."),
    ("noise_db", "--noise", v.decibels, "DB", "hba: the noise of one reading (default 2)."),
    ("repeats", "--repeats", v.whole, "N", "Passes over every beam (default 1)."),
    ("seed", "--seed", v.whole, "N", "Seed of the random numbers."),
    # Tracking
    ("period", "--period", v.whole, "SLOTS", "Slots from one search to the next (default 3000)."),
    ("periods", "--periods", v.whole, "N", "Periods to run (default 10, or a trace's sweeps)."),
    ("realign_drop_db", "--realign-drop", v.decibels, "DB", "Realign early when the level falls this far."),
    ("hysteresis_db", "--hysteresis", v.decibels, "DB", "Switch only to a beam this much stronger."),
    ("outage_level_db", "--outage-level", v.decibels, "DB", "Outage is under this (default: 10 dB under the strongest so far)."),
    # Monte Carlo
    ("trials", "--trials", v.whole, "N", "Trials for each point."),
    ("workers", "--workers", v.whole, "N", "Local processes (default: one per core)."),
    ("scheduler", "--scheduler", v.text, "ADDRESS", "Run on this Dask cluster."),
    ("success", "--success", v.fraction, "P", "The wanted rate of finding the best beam (default 0.95)."),
    ("within_1db", "--within-1db", v.switch, "", "Count any beam within 1 dB as a success."),
    ("max_budget", "--max-budget", v.whole, "N", "The largest budget to try (default 20000)."),
    # Codebooks
    ("beams", "--beams", v.whole, "N", "DFT beams (default: one per element)."),
    ("elements", "--elements", v.whole, "N", "Elements of the array."),
    ("spacing_wavelengths", "--spacing", v.number, "WAVELENGTHS", "Element spacing (default 0.5)."),
    ("beam_angles_deg", "--beam-angles", v.angle_list, "START:STOP:STEP", "The beams' angles, as a range or a list. For a trace, FIRST,LAST will do."),
    # The simulator
    ("angle_deg", "--angle", v.degrees, "DEG", "The source's angle from boresight."),
    ("distance_m", "--distance", v.metres, "M", "Length of the link (default 20 m)."),
    ("path_loss_exponent", "--exponent", v.number, "ALPHA", "Path-loss exponent (default 1.74)."),
    ("snr_db", "--snr", v.decibels, "DB", "One element's signal-to-noise ratio."),
    ("paths", "--paths", v.whole, "N", "Paths, the line of sight included (default 1)."),
    ("shadowing_db", "--shadowing", v.decibels, "DB", "Standard deviation of each reading (default 2)."),
    ("steady_noise", "--steady-noise", v.switch, "", "Add the noise floor's mean, and do not draw it."),
    ("no_source", "--no-source", v.switch, "", "Switch the source off."),
    ("gain_error_db", "--gain-spread", v.decibels, "DB", "Standard deviation of the elements' gains."),
    ("phase_error_deg", "--phase-spread", v.degrees, "DEG", "Standard deviation of the elements' phases."),
    ("phase_bits", "--phase-bits", v.whole, "N", "Resolution of the phase shifters."),
    ("speed_deg_per_slot", "--speed", v.degrees, "DEG", "The source's movement in each slot."),
    ("blockage_db", "--blockage", v.decibels, "DB", "Block the line of sight by this much, now and then."),
    ("blockage_slots", "--blockage-slots", v.whole, "SLOTS", "Length of a blockage (default 1000)."),
    ("blockage_every", "--blockage-every", v.whole, "SLOTS", "From one blockage to the next (default 5000)."),
    # Hardware
    ("phaser_uri", "--phaser-uri", v.text, "URI", "The Phaser's Raspberry Pi, such as ip:phaser.local."),
    ("sdr_uri", "--sdr-uri", v.text, "URI", "The Pluto, such as ip:phaser.local:50901."),
    ("frequency_hz", "--frequency", v.hertz, "HZ", "The source's frequency, such as 10.525GHz."),
    ("rx_gain_db", "--rx-gain", v.decibels, "DB", "The Pluto's gain (default 6)."),
    ("if_hz", "--if", v.hertz, "HZ", "The Pluto's LO (default 2 GHz)."),
    ("discard", "--discard", v.whole, "N", "Readings to drop after each steer."),
    ("flip_angle", "--flip-angle", v.switch, "", "Swap the sign of every angle."),
    ("cal", "--cal", _path_or_calibration, "FILE", "A calibration to apply. It also supplies the frequency."),
    ("beam_ram", "--beam-ram", v.switch, "", "Steer from the chips' beam memory (untried on silicon)."),
    ("wire_log", "--wire-log", v.path, "FILE", "Log every exchange with the kit."),
    # The emulator
    ("source_db", "--source-level", v.decibels, "DB", "Raise or lower the source."),
    ("speed_deg_per_s", "--speed-per-second", v.degrees, "DEG", "The source's movement in each second."),
    ("drift_hz_per_s", "--drift", v.hertz, "HZ", "The source's drift in each second."),
    ("second_path_deg", "--second-path", v.degrees, "DEG", "Add a reflection from this angle."),
    ("second_path_db", "--second-path-level", v.decibels, "DB", "Its level (default -6)."),
    ("phase_errors_deg", "--phase-errors", v.several(v.degrees), "D1,...", "Degrees added to each element."),
    ("gain_errors_db", "--gain-errors", v.several(v.decibels), "G1,...", "Decibels added to each element."),
    ("dead_elements", "--dead-element", v.several(v.whole), "N,...", "Elements that are dead, from 1."),
    ("faults", "--fault", v.several(v.text), "NAME,...", "one-receiver, busy-receiver, low-supply, overheated, unlocked."),
    ("latency_ms", "--latency-ms", v.milliseconds, "MS", "Delay added to each request."),
    # Traces
    ("unit", "--unit", v.one_of("db", "linear"), "db|linear", "Whether the values are dB or linear power."),
    ("missing", "--missing", v.decibels, "VALUE", "The value that means nothing detected."),
    ("column", "--column", v.text, "NAME", "The column with the power, by name or by number from 1."),
    ("beam_column", "--beam-column", v.text, "NAME", "A log's column of beams or angles."),
    ("sweep_column", "--sweep-column", v.text, "NAME", "A log's column that tells the sweeps apart."),
    ("variable", "--variable", v.text, "NAME", "The array, or the sheet, with the power."),
    ("transpose", "--transpose", v.switch, "", "A row, or a file, per beam."),
    ("header", "--header", v.one_of("yes", "no"), "yes|no", "Whether a first row of numbers is a header."),
    ("skip_columns", "--skip-columns", v.count, "N", "A matrix's leading columns that are not power."),
    ("delimiter", "--delimiter", v.one_of("comma", "semicolon", "tab", "space", "bar"), "NAME", "comma, semicolon, tab, space or bar."),
    ("empty_rows", "--empty-rows", v.one_of("keep", "skip"), "keep|skip", "Whether a row of empty cells is a sweep."),
    ("keep_clamped", "--keep-clamped", v.switch, "", "Keep the ±90° points of ADI's GUI."),
    ("beam_range", "--beam-range", v.index_range, "FIRST:LAST", "Use only these beams, LAST included."),
    ("static", "--static", v.switch, "", "The sweeps are repeats of one channel."),
]
# fmt: on
SETTINGS = {row[0]: Setting(*row) for row in _TABLE}


def parse_options(options: Mapping[str, Any], allowed: Iterable[str], owner: str) -> dict[str, Any]:
    """Parse keyword arguments. One that does not apply is refused, never ignored."""
    names = list(allowed)
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in SETTINGS:
            raise unknown(f"option of {owner}:", name, names)
        if name not in names:
            raise UsageError(f"{SETTINGS[name].flag} ({name}) does not apply to {owner}")
    return {name: SETTINGS[name].parse(value, name) for name, value in given.items()}


def pick(options: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}
