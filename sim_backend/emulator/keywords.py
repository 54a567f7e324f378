"""The types of keywords. `make docs` writes this file from the options' own fields."""

from collections.abc import Iterable
from inspect import Signature
from typing import TypedDict


class SceneOptions(TypedDict, total=False):
    r"""These keywords set an emulated scene.

    angle_deg: The source's angle from boresight.
    elevation_deg: The source's elevation.
    speed_deg_per_s: The source's movement in each second.
    frequency_hz: The source's frequency. Default: 10.525GHz.
    no_source: Switch the source off.
    snr_db: One element's tone over the noise in one bin of a 1,024-point capture. Default: 50.
    source_db: Raise the source, and not the noise. The receiver clips from about +14.
    drift_hz_per_s: The source's drift in each second.
    second_path_deg: Add a reflection from this angle.
    second_path_db: The reflection's level. Default: -6.
    phase_errors_deg: Degrees added to each element.
    gain_errors_db: Decibels added to each element.
    dead_elements: Elements that are dead, numbered from 1 as on the board.
    faults: Phaser: one-receiver, busy-receiver, low-supply, overheated, unlocked, awaits-trigger,
        reversed-phase, swapped-receivers, iiod-1, idle-monitor. Text bench: slow, late, averaging,
        unsigned, code-127, volts, tinysa, slow-queue, trickle. Pair: stuck-receiver, slow-
        transmitter.
    latency_ms: Delay added to each request.
    seed: The seed of the random numbers.
    highest_lo_hz: Above this the synthesiser does not lock. Default: 12.8GHz.
    neighbour_deg: Phaser: add a neighbour's source at this angle.
    neighbour_offset_hz: Its frequency less ours. Default: 8MHz.
    neighbour_db: Its level against ours. Default: -6.
    stale_captures: Phaser: the server holds this many captures back, as iiod 1.x does.
    """

    angle_deg: float | None
    elevation_deg: float | None
    speed_deg_per_s: float | None
    frequency_hz: float | str | None
    no_source: bool | None
    snr_db: float | None
    source_db: float | None
    drift_hz_per_s: float | str | None
    second_path_deg: float | None
    second_path_db: float | None
    phase_errors_deg: float | Iterable[float] | None
    gain_errors_db: float | Iterable[float] | None
    dead_elements: int | Iterable[int] | None
    faults: str | Iterable[str] | None
    latency_ms: float | None
    seed: int | None
    highest_lo_hz: float | str | None
    neighbour_deg: float | None
    neighbour_offset_hz: float | str | None
    neighbour_db: float | None
    stale_captures: int | None


SceneOptions.__signature__ = Signature()  # type: ignore[attr-defined]
