"""The types of keywords. `make docs` writes this file from the options' own fields."""

from collections.abc import Iterable, Mapping, Sequence
from inspect import Signature
from typing import Any, Literal, TypeAlias, TypedDict

from calibration.record import Calibration
from drivers.support.files import PathLike

ArrayName: TypeAlias = Literal["sim", "phaser", "adar1000"]
"""The backends that always set weights."""


class BackendOptions(TypedDict, total=False):
    r"""These are the keywords of `open_backend`. Each backend takes only its own.

    beams: The number of beams. The default is one for each element.
    elements: The elements in a row of the array.
    beam_angles_deg: The beams' angles, as a range or a list. For a trace, FIRST,LAST will do.
    weights: Your own element weights, a row per beam.
    weights_in_degrees: That file holds phases, not complex numbers.
    spacing_wavelengths: From one element to the next. The default is 0.5.
    rows: The rows of a planar array.
    transmit_elements: Steer a transmitting array too, and search beam pairs.
    taper: hann, hamming, blackman, chebyshev:DB, taylor:DB, or each element's amplitude, which may
        be negative.
    nulls_deg: Give every beam a null at these angles.
    beam_frequency_hz: Compute the phases for this frequency, and not the source's (60 GHz in the
        simulator).
    cal: A calibration to apply. It also supplies the frequency.
    angle_deg: The source's angle from boresight. Without it, the angle's sine is drawn uniformly.
    elevation_deg: The source's elevation, for a planar array.
    transmit_angle_deg: The link's angle at the transmitter, for a pair.
    distance_m: The length of the link. Default: 20.
    path_loss_exponent: The path-loss exponent. Default: 1.74.
    snr_db: One element's signal-to-noise ratio.
    paths: The number of paths, with the line of sight. Default: 1.
    shadowing_db: The standard deviation of the Gaussian term in each reading. Default: 2.
    steady_noise: Add the noise floor's mean, and do not draw it.
    no_source: Switch the source off.
    gain_error_db: The standard deviation of the elements' gains.
    phase_error_deg: The standard deviation of the elements' phases.
    phase_bits: The phase shifters' bits. Fewer than a kit has make its phases coarse.
    speed_deg_per_slot: The source's movement in each slot. It turns back at endfire.
    blockage_db: Block the line of sight by this much, now and then.
    blockage_slots: The length of a blockage. Default: 1000.
    blockage_every: From one blockage to the next. Each comes at the end of these slots. Default:
        5000.
    channel_model: One of 3GPP's clustered delay lines, cdl-a to cdl-e.
    phaser_uri: The Phaser's Raspberry Pi, such as ip:phaser.local.
    sdr_uri: The Pluto, such as ip:phaser.local:50901.
    frequency_hz: The source's frequency, such as 10.525GHz.
    rx_gain_db: The Pluto's gain. Default: 6.
    if_hz: The frequency at the Pluto's input. A Phaser's default is 1.6 GHz, or lower if its LO
        needs that.
    discard: Readings to drop after each change of beam.
    flip_angle: Swap the sign of every angle.
    beam_ram: Steer from the chips' beam memory (untried on silicon).
    wire_log: Log every exchange with the kit.
    beam_elevations_deg: A planar array's elevations. Each has all of --beam-angles.
    grid: The beams lie on two axes, such as 10x7. The second varies fastest.
    steer_port: The array's serial port, socket://HOST:PORT, http://HOST:PORT or VISA resource.
    steer_command: What steers, with a field such as {beam}, {azimuth_deg}, {phases_deg} or
        {states}; or a file with a line per beam.
    steer_reply: The reply to wait for after each change of beam. For several lines, give one for
        all or one for each.
    steer_baud: A serial port's baud rate. Default: 115200.
    meter_field: The level's place among a reply's numbers, from 1; max for a trace; magnitude for a
        complex reply.
    meter_scale: Multiply each reading, as by -1 for an RSSI with no sign. Default: 1.
    missing: The value that means nothing detected.
    meter_watts: The meter answers in watts, not dBm.
    meter: What reads the level.
    meter_port: A serial port, socket://HOST:PORT or VISA resource; for zmq, tcp://HOST:PORT.
    meter_baud: A serial port's baud rate. Default: 115200.
    meter_query: The SCPI query. End it in \r if the meter's lines must. Default: READ?.
    meter_setup: SCPI commands to send once, at the start.
    meter_timeout_s: How long to wait for a reading, or the array's reply. Default: 5.
    settle_s: Wait this long after each change of beam. `ub3 doctor` finds it.
    array_uri: The array's host.
    chips: The chips' IIO labels.
    chip_elements: The elements on each chip's four channels.
    element_map: The elements as they stand, row by row.
    spacing_m: From one element to the next, such as 15mm.
    transmit: Transmit. Without this the array only receives.
    pa_bias_v: Gate volts of the external power amplifiers.
    no_external_pa: The board has none for the chips to bias.
    lna_bias_v: Gate volts of the external LNAs, if they need it.
    transmitter: The sending end.
    receiver: The receiving end.
    static: The sweeps are repeats of one channel.
    file: The trace of the replay backend.
    unit: What the values are: db, linear (a power), amplitude, or loss (in dB, where less is
        stronger).
    column: The column with the power, by name or by number from 1.
    beam_column: A log's column of beams or angles, or one for each axis.
    sweep_column: A log's columns that tell the sweeps apart.
    variable: The array, or the sheet, with the power.
    transpose: A row, or a file, per beam.
    header: Whether a first row of numbers is a header.
    skip_columns: A matrix's leading columns that are not power.
    delimiter: comma, semicolon, tab, space or bar.
    empty_rows: Whether a row of empty cells is a sweep.
    keep_clamped: Keep the ±90° points of ADI's GUI.
    beam_range: Use only these beams, LAST included.
    sweep_axis: The axis of an array that runs over the sweeps, from 1.
    channels: The array holds each element's complex channel. Any codebook and --snr then apply.
    backend_options: A keyword for your class or function. The value is read as TOML, or else as
        text.
    seed: The seed of the random numbers.
    """

    beams: int | None
    elements: int | None
    beam_angles_deg: str | Iterable[float] | None
    weights: PathLike | None
    weights_in_degrees: bool | None
    spacing_wavelengths: float | None
    rows: int | None
    transmit_elements: int | None
    taper: str | Iterable[float] | None
    nulls_deg: float | Iterable[float] | None
    beam_frequency_hz: float | str | None
    cal: PathLike | Calibration | None
    angle_deg: float | None
    elevation_deg: float | None
    transmit_angle_deg: float | None
    distance_m: float | str | None
    path_loss_exponent: float | None
    snr_db: float | None
    paths: int | None
    shadowing_db: float | None
    steady_noise: bool | None
    no_source: bool | None
    gain_error_db: float | None
    phase_error_deg: float | None
    phase_bits: int | None
    speed_deg_per_slot: float | None
    blockage_db: float | None
    blockage_slots: int | None
    blockage_every: int | None
    channel_model: Literal["cdl-a", "cdl-b", "cdl-c", "cdl-d", "cdl-e"] | None
    phaser_uri: str | None
    sdr_uri: str | None
    frequency_hz: float | str | None
    rx_gain_db: float | None
    if_hz: float | str | None
    discard: int | None
    flip_angle: bool | None
    beam_ram: bool | None
    wire_log: PathLike | None
    beam_elevations_deg: str | Iterable[float] | None
    grid: str | tuple[int, int] | None
    steer_port: str | None
    steer_command: PathLike | Sequence[str] | None
    steer_reply: str | Sequence[str] | None
    steer_baud: int | None
    meter_field: int | Literal["max", "magnitude"] | None
    meter_scale: float | None
    missing: float | None
    meter_watts: bool | None
    meter: Literal["pluto", "scpi", "lines", "zmq", "none"] | None
    meter_port: str | None
    meter_baud: int | None
    meter_query: str | None
    meter_setup: str | Sequence[str] | None
    meter_timeout_s: float | str | None
    settle_s: float | str | None
    array_uri: str | None
    chips: str | Iterable[str] | None
    chip_elements: str | Sequence[Sequence[int]] | None
    element_map: str | Sequence[Sequence[int]] | None
    spacing_m: float | str | None
    transmit: bool | None
    pa_bias_v: float | Iterable[float] | None
    no_external_pa: bool | None
    lna_bias_v: float | Iterable[float] | None
    transmitter: Mapping[str, Any] | None
    receiver: Mapping[str, Any] | None
    static: bool | None
    file: PathLike | None
    unit: Literal["db", "linear", "amplitude", "loss"] | None
    column: str | int | None
    beam_column: str | int | Sequence[str | int] | None
    sweep_column: str | int | Sequence[str | int] | None
    variable: str | None
    transpose: bool | None
    header: Literal["yes", "no"] | None
    skip_columns: int | None
    delimiter: Literal["comma", "semicolon", "tab", "space", "bar"] | None
    empty_rows: Literal["keep", "skip"] | None
    keep_clamped: bool | None
    beam_range: str | tuple[int, int] | None
    sweep_axis: int | None
    channels: bool | None
    backend_options: Mapping[str, Any] | None
    seed: int | None


BackendOptions.__signature__ = Signature()  # type: ignore[attr-defined]


class PolicyOptions(TypedDict, total=False):
    r"""These keywords are passed to the policy.

    average: Average readings in dB (default) or in power.
    confidence: guided, learned, monopulse: stop once this sure of being within 1 dB.
    prior: learned, follow: a trace or a campaign of the same beams.
    reward_range_db: hba: the range of the readings (default -80,-20).
    noise_db: hba, uba, mamba: the noise of one reading (default 2).
    policy_options: A keyword for your own policy. The value is read as TOML, or else as text.
    """

    average: Literal["db", "linear"] | None
    confidence: float | None
    prior: object
    reward_range_db: float | Iterable[float] | None
    noise_db: float | None
    policy_options: Mapping[str, Any] | None


PolicyOptions.__signature__ = Signature()  # type: ignore[attr-defined]


class TraceOptions(TypedDict, total=False):
    r"""These keywords say how a trace is read.

    taper: hann, hamming, blackman, chebyshev:DB, taylor:DB, or each element's amplitude, which may
        be negative.
    nulls_deg: Give every beam a null at these angles.
    beams: The number of beams. The default is one for each element.
    elements: The elements in a row of the array.
    beam_angles_deg: The beams' angles, as a range or a list. For a trace, FIRST,LAST will do.
    weights: Your own element weights, a row per beam.
    weights_in_degrees: That file holds phases, not complex numbers.
    spacing_wavelengths: From one element to the next. The default is 0.5.
    rows: The rows of a planar array.
    unit: What the values are: db, linear (a power), amplitude, or loss (in dB, where less is
        stronger).
    missing: The value that means nothing detected.
    column: The column with the power, by name or by number from 1.
    beam_column: A log's column of beams or angles, or one for each axis.
    sweep_column: A log's columns that tell the sweeps apart.
    variable: The array, or the sheet, with the power.
    transpose: A row, or a file, per beam.
    header: Whether a first row of numbers is a header.
    skip_columns: A matrix's leading columns that are not power.
    delimiter: comma, semicolon, tab, space or bar.
    empty_rows: Whether a row of empty cells is a sweep.
    keep_clamped: Keep the ±90° points of ADI's GUI.
    beam_range: Use only these beams, LAST included.
    grid: The beams lie on two axes, such as 10x7. The second varies fastest.
    sweep_axis: The axis of an array that runs over the sweeps, from 1.
    channels: The array holds each element's complex channel. Any codebook and --snr then apply.
    snr_db: One element's signal-to-noise ratio, for --channels.
    phase_bits: The phase shifters' bits. Fewer than a kit has make its phases coarse.
    transmit_elements: Steer a transmitting array too, and search beam pairs.
    shadowing_db: Add Gaussian noise of this standard deviation to each reading.
    """

    taper: str | Iterable[float] | None
    nulls_deg: float | Iterable[float] | None
    beams: int | None
    elements: int | None
    beam_angles_deg: str | Iterable[float] | None
    weights: PathLike | None
    weights_in_degrees: bool | None
    spacing_wavelengths: float | None
    rows: int | None
    unit: Literal["db", "linear", "amplitude", "loss"] | None
    missing: float | None
    column: str | int | None
    beam_column: str | int | Sequence[str | int] | None
    sweep_column: str | int | Sequence[str | int] | None
    variable: str | None
    transpose: bool | None
    header: Literal["yes", "no"] | None
    skip_columns: int | None
    delimiter: Literal["comma", "semicolon", "tab", "space", "bar"] | None
    empty_rows: Literal["keep", "skip"] | None
    keep_clamped: bool | None
    beam_range: str | tuple[int, int] | None
    grid: str | tuple[int, int] | None
    sweep_axis: int | None
    channels: bool | None
    snr_db: float | None
    phase_bits: int | None
    transmit_elements: int | None
    shadowing_db: float | None


TraceOptions.__signature__ = Signature()  # type: ignore[attr-defined]


class TurntableOptions(TypedDict, total=False):
    r"""These are the keywords of `open_turntable`.

    port: The table's serial port, or socket://HOST:PORT.
    baud: Its baud rate (Grbl 115200, GS-232 9600).
    table_limits_deg: The source's lowest and highest angle, so that no cable is wound up. Default:
        -90,90.
    table_zero_deg: What the controller reads at boresight (GS-232 180, else 0).
    table_at_deg: The source's angle now, in place of --table-zero.
    table_reversed: The controller counts the other way.
    table_speed_deg_per_s: Grbl's speed per second. Default: 5.
    table_tolerance_deg: How near counts as arrived (Grbl 0.1, else 1).
    """

    port: str | None
    baud: int | None
    table_limits_deg: float | Iterable[float] | None
    table_zero_deg: float | None
    table_at_deg: float | None
    table_reversed: bool | None
    table_speed_deg_per_s: float | None
    table_tolerance_deg: float | None


TurntableOptions.__signature__ = Signature()  # type: ignore[attr-defined]


class ReplayOptions(PolicyOptions, TraceOptions, total=False):
    """`replay` takes the keywords of `PolicyOptions` and of `TraceOptions`."""


ReplayOptions.__signature__ = Signature()  # type: ignore[attr-defined]


class PlanOptions(TypedDict, total=False):
    r"""`plan` takes the keywords of `PolicyOptions`, and the simulator's `BackendOptions`."""

    average: Literal["db", "linear"] | None
    confidence: float | None
    prior: object
    reward_range_db: float | Iterable[float] | None
    noise_db: float | None
    policy_options: Mapping[str, Any] | None
    beams: int | None
    elements: int | None
    beam_angles_deg: str | Iterable[float] | None
    weights: PathLike | None
    weights_in_degrees: bool | None
    spacing_wavelengths: float | None
    rows: int | None
    transmit_elements: int | None
    taper: str | Iterable[float] | None
    nulls_deg: float | Iterable[float] | None
    beam_frequency_hz: float | str | None
    angle_deg: float | None
    elevation_deg: float | None
    transmit_angle_deg: float | None
    distance_m: float | str | None
    path_loss_exponent: float | None
    snr_db: float | None
    paths: int | None
    shadowing_db: float | None
    steady_noise: bool | None
    no_source: bool | None
    gain_error_db: float | None
    phase_error_deg: float | None
    phase_bits: int | None
    speed_deg_per_slot: float | None
    blockage_db: float | None
    blockage_slots: int | None
    blockage_every: int | None
    channel_model: Literal["cdl-a", "cdl-b", "cdl-c", "cdl-d", "cdl-e"] | None


PlanOptions.__signature__ = Signature()  # type: ignore[attr-defined]


class BenchOptions(TypedDict, total=False):
    r"""`bench` takes the keywords of `PlanOptions` and of `TraceOptions`."""

    average: Literal["db", "linear"] | None
    confidence: float | None
    prior: object
    reward_range_db: float | Iterable[float] | None
    noise_db: float | None
    policy_options: Mapping[str, Any] | None
    taper: str | Iterable[float] | None
    nulls_deg: float | Iterable[float] | None
    elements: int | None
    beam_angles_deg: str | Iterable[float] | None
    weights: PathLike | None
    weights_in_degrees: bool | None
    spacing_wavelengths: float | None
    rows: int | None
    unit: Literal["db", "linear", "amplitude", "loss"] | None
    missing: float | None
    column: str | int | None
    beam_column: str | int | Sequence[str | int] | None
    sweep_column: str | int | Sequence[str | int] | None
    variable: str | None
    transpose: bool | None
    header: Literal["yes", "no"] | None
    skip_columns: int | None
    delimiter: Literal["comma", "semicolon", "tab", "space", "bar"] | None
    empty_rows: Literal["keep", "skip"] | None
    keep_clamped: bool | None
    beam_range: str | tuple[int, int] | None
    grid: str | tuple[int, int] | None
    sweep_axis: int | None
    channels: bool | None
    snr_db: float | Iterable[float] | None
    phase_bits: int | None
    transmit_elements: int | None
    shadowing_db: float | None
    beam_frequency_hz: float | str | None
    angle_deg: float | None
    elevation_deg: float | None
    transmit_angle_deg: float | None
    distance_m: float | str | None
    path_loss_exponent: float | None
    paths: int | None
    steady_noise: bool | None
    no_source: bool | None
    gain_error_db: float | None
    phase_error_deg: float | None
    speed_deg_per_slot: float | None
    blockage_db: float | None
    blockage_slots: int | None
    blockage_every: int | None
    channel_model: Literal["cdl-a", "cdl-b", "cdl-c", "cdl-d", "cdl-e"] | None


BenchOptions.__signature__ = Signature()  # type: ignore[attr-defined]
