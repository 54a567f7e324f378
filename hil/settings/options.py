"""Every setting, once: its Python name, its flag, its parser and its help.

The command line, the config file and `open_backend` all go through this table.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from calibration.record import Calibration
from drivers.errors import UsageError, unknown
from hil.settings import values as v


@dataclass(frozen=True)
class Setting:
    name: str
    flag: str
    parser: v.Parser
    metavar: str
    help: str
    needs: str = ""
    """It has no effect without this other setting."""
    excludes: tuple[str, ...] = ()
    """These have no effect beside it."""

    def parse(self, value: object, label: str) -> Any:
        try:
            return self.parser(value)
        except (ValueError, OverflowError) as error:
            raise UsageError(f"{label}: {error}") from None


def _path_or_calibration(value: object) -> object:
    return value if isinstance(value, Calibration) else v.path(value)


# fmt: off
_TABLE = [
    # Searching
    Setting("backend", "--backend", v.backend_name, "NAME", "sim (default), phaser, adar1000, command, or module:name."),
    Setting("policy", "--policy", v.text, "NAME", "auto (default: ub3 with a check), ub3 (the paper's; the default in comparisons), guided (fewest readings), learned, follow, monopulse, ub3-backtrack, coarse-fine, sweep, halving, lse, hba, hosub, uba, mamba, or module:name."),
    Setting("budget", "--budget", v.whole, "N", "The most readings to take (default 100)."),
    Setting("average", "--average", v.one_of("db", "linear"), "db|linear", "Average readings in dB (default) or in power."),
    Setting("confidence", "--confidence", v.fraction, "P", "guided, learned, monopulse: stop once this sure of being within 1 dB."),
    Setting("prior", "--prior", v.path, "FILE", "learned, follow: a trace or a campaign of the same beams."),
    Setting("reward_range_db", "--reward-range", v.several(v.decibels), "LOW,HIGH", "hba: the range of the readings (default -80,-20)."),
    Setting("noise_db", "--noise", v.decibels, "DB", "hba, uba, mamba: the noise of one reading (default 2)."),
    Setting("repeats", "--repeats", v.whole, "N", "Passes of a sweep (default 1), or searches at each angle (default 10)."),
    Setting("seed", "--seed", v.whole, "N", "Seed of the random numbers."),
    # Tracking
    Setting("period", "--period", v.whole, "SLOTS", "Slots from one search to the next (default 3000)."),
    Setting("periods", "--periods", v.whole, "N", "Periods to run (default 10, or a trace's sweeps)."),
    Setting("duration_s", "--duration", v.seconds, "SECONDS", "Keep tracking, or sweeping, for this long."),
    Setting("realign_drop_db", "--realign-drop", v.decibels, "DB", "Realign early when the level falls this far."),
    Setting("hysteresis_db", "--hysteresis", v.decibels, "DB", "Switch only to a beam this much stronger."),
    Setting("outage_level_db", "--outage-level", v.decibels, "DB", "Outage is under this (default: 10 dB under the strongest so far)."),
    # Monte Carlo
    Setting("trials", "--trials", v.whole, "N", "Trials for each point (default 1000, at most 10 million)."),
    Setting("against", "--against", v.text, "POLICY", "Test each of the other policies against this one, and not against the leader."),
    Setting("workers", "--workers", v.whole, "N", "Local processes (default: one per core)."),
    Setting("scheduler", "--scheduler", v.text, "ADDRESS", "Run on this Dask cluster."),
    Setting("success", "--success", v.fraction, "P", "The wanted rate of finding the best beam (default 0.95)."),
    Setting("within_1db", "--within-1db", v.switch, "", "Count any beam within 1 dB as a success."),
    Setting("max_budget", "--max-budget", v.whole, "N", "The largest budget to try (default 20000)."),
    # Comparing two captures
    Setting("tolerance_db", "--tolerance", v.decibels, "DB", "How far a level or a gain may move (default 1)."),
    Setting("phase_tolerance_deg", "--phase-tolerance", v.degrees, "DEG", "How far an element's phase may move (default 10)."),
    # Codebooks
    Setting("beams", "--beams", v.whole, "N", "The number of beams (default: one per element)."),
    Setting("elements", "--elements", v.whole, "N", "Elements in a row of the array."),
    Setting("spacing_wavelengths", "--spacing", v.number, "WAVELENGTHS", "Element spacing (default 0.5)."),
    Setting("beam_angles_deg", "--beam-angles", v.angle_list, "START:STOP:STEP", "The beams' angles, as a range or a list. For a trace, FIRST,LAST will do."),
    Setting("beam_elevations_deg", "--beam-elevations", v.angle_list, "START:STOP:STEP", "A planar array's elevations. Each has all of --beam-angles."),
    Setting("weights", "--weights", v.path, "FILE", "Your own element weights, a row per beam."),
    Setting("weights_in_degrees", "--weights-in-degrees", v.switch, "", "That file holds phases, not complex numbers.", needs="weights"),
    Setting("taper", "--taper", v.taper, "NAME|A1,...", "hann, hamming, blackman, chebyshev:DB, taylor:DB, or each element's amplitude."),
    Setting("nulls_deg", "--null", v.several(v.degrees), "DEG,...", "Give every beam a null at these angles."),
    Setting("beam_frequency_hz", "--beam-frequency", v.hertz, "HZ", "Compute the phases for this frequency, and not the source's (60 GHz in the simulator)."),
    Setting("rows", "--rows", v.whole, "N", "Rows of a planar array."),
    Setting("transmit_elements", "--transmit-elements", v.whole, "N", "Steer a transmitting array too, and search beam pairs."),
    # The simulator
    Setting("angle_deg", "--angle", v.degrees, "DEG", "The simulated source's angle from boresight."),
    Setting("elevation_deg", "--elevation", v.degrees, "DEG", "The source's elevation, for a planar array.", needs="rows"),
    Setting("transmit_angle_deg", "--transmit-angle", v.degrees, "DEG", "The link's angle at the transmitter, for a pair.", needs="transmit_elements"),
    Setting("distance_m", "--distance", v.metres, "M", "Length of the link (default 20 m)."),
    Setting("path_loss_exponent", "--exponent", v.number, "ALPHA", "Path-loss exponent (default 1.74)."),
    Setting("snr_db", "--snr", v.decibels, "DB", "One element's signal-to-noise ratio.", excludes=("distance_m", "path_loss_exponent")),
    Setting("paths", "--paths", v.whole, "N", "Paths, the line of sight included (default 1)."),
    Setting("shadowing_db", "--shadowing", v.decibels, "DB", "Standard deviation of each reading (default 2, or 0 on a trace)."),
    Setting("steady_noise", "--steady-noise", v.switch, "", "Add the noise floor's mean, and do not draw it."),
    Setting("no_source", "--no-source", v.switch, "", "Switch the source off."),
    Setting("gain_error_db", "--gain-spread", v.decibels, "DB", "Standard deviation of the elements' gains."),
    Setting("phase_error_deg", "--phase-spread", v.degrees, "DEG", "Standard deviation of the elements' phases."),
    Setting("phase_bits", "--phase-bits", v.whole, "N", "The phase shifters' bits."),
    Setting("speed_deg_per_slot", "--speed", v.degrees, "DEG", "The source's movement in each slot."),
    Setting("blockage_db", "--blockage", v.decibels, "DB", "Block the line of sight by this much, now and then."),
    Setting("blockage_slots", "--blockage-slots", v.whole, "SLOTS", "Length of a blockage (default 1000).", needs="blockage_db"),
    Setting("blockage_every", "--blockage-every", v.whole, "SLOTS", "From one blockage to the next (default 5000).", needs="blockage_db"),
    # Hardware
    Setting("phaser_uri", "--phaser-uri", v.text, "URI", "The Phaser's Raspberry Pi, such as ip:phaser.local."),
    Setting("sdr_uri", "--sdr-uri", v.text, "URI", "The Pluto, such as ip:phaser.local:50901."),
    Setting("frequency_hz", "--frequency", v.hertz, "HZ", "The source's frequency, such as 10.525GHz."),
    Setting("rx_gain_db", "--rx-gain", v.decibels, "DB", "The Pluto's gain (default 6)."),
    Setting("if_hz", "--if", v.hertz, "HZ", "The frequency at the Pluto's input (Phaser: default 1.6 GHz, or lower if the LO needs it)."),
    Setting("discard", "--discard", v.whole, "N", "Readings to drop after each change of beam."),
    Setting("flip_angle", "--flip-angle", v.switch, "", "Swap the sign of every angle."),
    Setting("cal", "--cal", _path_or_calibration, "FILE", "A calibration to apply. It also supplies the frequency."),
    Setting("beam_ram", "--beam-ram", v.switch, "", "Steer from the chips' beam memory (untried on silicon)."),
    Setting("wire_log", "--wire-log", v.path, "FILE", "Log every exchange with the kit."),
    # Other ADAR1000 arrays
    Setting("array_uri", "--array-uri", v.text, "URI", "The array's host."),
    Setting("chips", "--chips", v.several(v.text), "LABEL,...", "The chips' IIO labels."),
    Setting("chip_elements", "--chip-elements", v.rows_of_whole, "A,B,C,D;...", "The elements on each chip's four channels."),
    Setting("element_map", "--element-map", v.rows_of_whole, "A,B,...;...", "The elements as they stand, row by row."),
    Setting("spacing_m", "--pitch", v.metres, "M", "From one element to the next, such as 15mm."),
    Setting("transmit", "--transmit", v.switch, "", "Transmit. Without this the array only receives."),
    Setting("pa_bias_v", "--pa-bias", v.several(v.volts), "OFF,ON", "Gate volts of the external power amplifiers."),
    Setting("no_external_pa", "--no-external-pa", v.switch, "", "The board has none for the chips to bias."),
    Setting("lna_bias_v", "--lna-bias", v.several(v.volts), "OFF,ON", "Gate volts of the external LNAs, if they need it."),
    # Arrays that take text commands
    Setting("steer_port", "--steer-port", v.text, "URL", "The array's serial port, socket://HOST:PORT, http://HOST:PORT or VISA resource."),
    Setting("steer_command", "--steer-command", v.template_or_path, "TEXT", "What steers, with a field such as {beam}, {azimuth_deg} or {states}; or a file with a line per beam."),
    Setting("steer_reply", "--steer-reply", v.replies, "TEXT", "The reply to wait for after each change of beam."),
    Setting("steer_baud", "--steer-baud", v.whole, "N", "A serial port's baud rate (default 115200)."),
    # Meters
    Setting("meter", "--meter", v.one_of("pluto", "scpi", "lines", "zmq", "none"), "NAME", "What reads the level: scpi, zmq, lines, pluto or none."),
    Setting("meter_port", "--meter-port", v.text, "URL", "A serial port, socket://HOST:PORT or VISA resource; for zmq, tcp://HOST:PORT."),
    Setting("meter_baud", "--meter-baud", v.whole, "N", "A serial port's baud rate (default 115200)."),
    Setting("meter_query", "--meter-query", v.command, "TEXT", "The SCPI query (default READ?). End it in \\r if the meter's lines must."),
    Setting("meter_setup", "--meter-setup", v.lines, "TEXT", "SCPI commands to send once, at the start."),
    Setting("meter_timeout_s", "--meter-timeout", v.seconds, "SECONDS", "How long to wait for a reading, or the array's reply (default 5)."),
    Setting("meter_field", "--meter-field", v.field, "N|max|magnitude", "The level's place among a reply's numbers, from 1; max for a trace; magnitude for a complex reply."),
    Setting("meter_scale", "--meter-scale", v.number, "FACTOR", "Multiply each reading, as by -1 for an RSSI with no sign."),
    Setting("meter_watts", "--meter-watts", v.switch, "", "The meter answers in watts, not dBm."),
    Setting("settle_s", "--settle", v.seconds, "SECONDS", "Wait this long after each change of beam. `ub3 doctor` finds it."),
    # Campaigns
    Setting("angles_deg", "--angles", v.angle_list, "START:STOP:STEP", "The source's angles, STOP included, or a list."),
    Setting("reference_readings", "--reference-readings", v.whole, "N", "Readings of each beam in the reference sweep (default 16, at most 100,000)."),
    Setting("turntable", "--turntable", v.one_of("sim", "rotctld", "grbl", "gs232"), "NAME", "sim (default), rotctld, grbl or gs232."),
    Setting("port", "--port", v.text, "URL", "The table's serial port, or socket://HOST:PORT."),
    Setting("baud", "--baud", v.whole, "N", "Its baud rate (Grbl 115200, GS-232 9600)."),
    Setting("table_limits_deg", "--table-limits", v.several(v.degrees), "LOW,HIGH", "The angles allowed (default -90,90)."),
    Setting("table_zero_deg", "--table-zero", v.degrees, "DEG", "What the controller reads at boresight (GS-232 180, else 0)."),
    Setting("table_at_deg", "--table-at", v.degrees, "DEG", "The source's angle now, in place of --table-zero."),
    Setting("table_reversed", "--table-reversed", v.switch, "", "The controller counts the other way."),
    Setting("table_speed_deg_per_s", "--table-speed", v.degrees, "DEG", "Grbl's speed per second (default 5)."),
    Setting("table_tolerance_deg", "--table-tolerance", v.degrees, "DEG", "How near counts as arrived (Grbl 0.1, else 1)."),
    # The emulator
    Setting("source_db", "--source-level", v.decibels, "DB", "Raise or lower the source."),
    Setting("speed_deg_per_s", "--speed-per-second", v.degrees, "DEG", "The source's movement in each second."),
    Setting("drift_hz_per_s", "--drift", v.hertz, "HZ", "The source's drift in each second."),
    Setting("second_path_deg", "--second-path", v.degrees, "DEG", "Add a reflection from this angle."),
    Setting("second_path_db", "--second-path-level", v.decibels, "DB", "Its level (default -6)."),
    Setting("phase_errors_deg", "--phase-errors", v.several(v.degrees), "D1,...", "Degrees added to each element."),
    Setting("gain_errors_db", "--gain-errors", v.several(v.decibels), "G1,...", "Decibels added to each element."),
    Setting("dead_elements", "--dead-element", v.several(v.whole), "N,...", "Elements that are dead, from 1."),
    Setting("faults", "--fault", v.several(v.text), "NAME,...", "Phaser: one-receiver, busy-receiver, low-supply, overheated, unlocked, awaits-trigger, reversed-phase, swapped-receivers. Text bench: slow, late, averaging, unsigned, code-127, volts, tinysa, slow-queue, trickle. Pair: stuck-receiver, slow-transmitter."),
    Setting("highest_lo_hz", "--highest-lo", v.hertz, "HZ", "Above this the synthesiser does not lock (default 12.8 GHz)."),
    Setting("latency_ms", "--latency-ms", v.milliseconds, "MS", "Delay added to each request."),
    # Traces
    Setting("file", "FILE", v.path, "FILE", "The trace of the replay backend."),
    Setting("unit", "--unit", v.one_of("db", "linear", "amplitude", "loss"), "NAME", "What the values are: db, linear (a power), amplitude, or loss (in dB, where less is stronger)."),
    Setting("missing", "--missing", v.decibels, "VALUE", "The value that means nothing detected."),
    Setting("column", "--column", v.text, "NAME", "The column with the power, by name or by number from 1."),
    Setting("beam_column", "--beam-column", v.names, "NAME[,NAME]", "A log's column of beams or angles, or one for each axis."),
    Setting("sweep_column", "--sweep-column", v.names, "NAME,...", "A log's columns that tell the sweeps apart."),
    Setting("grid", "--grid", v.grid, "MxN", "The beams lie on two axes, such as 10x7. The second varies fastest."),
    Setting("sweep_axis", "--sweep-axis", v.whole, "N", "The axis of an array that runs over the sweeps, from 1."),
    Setting("channels", "--channels", v.switch, "", "The array holds each element's complex channel. Any codebook and --snr then apply."),
    Setting("variable", "--variable", v.text, "NAME", "The array, or the sheet, with the power."),
    Setting("transpose", "--transpose", v.switch, "", "A row, or a file, per beam."),
    Setting("header", "--header", v.one_of("yes", "no"), "yes|no", "Whether a first row of numbers is a header."),
    Setting("skip_columns", "--skip-columns", v.count, "N", "A matrix's leading columns that are not power."),
    Setting("delimiter", "--delimiter", v.one_of("comma", "semicolon", "tab", "space", "bar"), "NAME", "comma, semicolon, tab, space or bar."),
    Setting("empty_rows", "--empty-rows", v.one_of("keep", "skip"), "keep|skip", "Whether a row of empty cells is a sweep."),
    Setting("keep_clamped", "--keep-clamped", v.switch, "", "Keep the ±90° points of ADI's GUI."),
    Setting("beam_range", "--beam-range", v.index_range, "FIRST:LAST", "Use only these beams, LAST included."),
    Setting("static", "--static", v.switch, "", "The sweeps are repeats of one channel."),
]
# fmt: on
SETTINGS = {setting.name: setting for setting in _TABLE}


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


def broken_rules(settings: Mapping[str, Any]) -> dict[str, str]:
    """Each of these settings that the others leave with no effect, and why."""
    given = {name for name, value in settings.items() if value is not None and value is not False}
    broken = {}
    for setting in (each for each in _TABLE if each.name in given):
        if setting.needs and not settings.get(setting.needs):
            broken[setting.name] = (
                f"{setting.flag} does not apply without {SETTINGS[setting.needs].flag}"
            )
        for name in given.intersection(setting.excludes):
            broken[name] = f"{setting.flag} replaces {SETTINGS[name].flag}: give one or the other"
    return broken


def warn_of_unused(settings: Mapping[str, Any]) -> list[str]:
    """Flags are refused for this. Python and config files never were, and so get a warning."""
    return [f"A setting was not used, since {why}." for why in broken_rules(settings).values()]


def pick(options: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def require(settings: Mapping[str, Any], owner: str, *names: str) -> None:
    if absent := [SETTINGS[name].flag for name in names if name not in settings]:
        raise UsageError(f"{owner} needs {', '.join(absent)}", "Give options, or a --config file")


def field_names(settings_class: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(settings_class))
