"""The options of the commands themselves. The library takes its defaults from here."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option, options_of


@dataclass(frozen=True, kw_only=True)
class Seeding:
    title: ClassVar[str] = "General"

    seed: Annotated[int | None, shared.SEED] = None


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    title: ClassVar[str] = "Search"

    policy: Annotated[
        str | None,
        Option(
            "--policy",
            v.TEXT,
            "auto (the default: ub3 with a check), ub3 (the paper's; the default in "
            "comparisons), guided (fewest readings), learned, follow, monopulse, ub3-backtrack, "
            "coarse-fine, bisect, random, sweep, halving, lse, hba, hosub, uba, mamba, or "
            "module:name.",
        ),
    ] = None
    budget: Annotated[int, Option("--budget", v.WHOLE, "The most readings to take.")] = 100


@dataclass(frozen=True, kw_only=True)
class SweepSettings:
    title: ClassVar[str] = "Sweep"

    repeats: Annotated[int, Option("--repeats", v.WHOLE, "The passes over all the beams.")] = 1
    duration_s: Annotated[
        float | None, Option("--duration", v.SECONDS, "Keep sweeping for this long.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class FrameSettings:
    title: ClassVar[str] = "Frame"

    period: Annotated[
        int, Option("--period", v.WHOLE, "Slots from one search to the next.", "SLOTS")
    ] = 3000
    periods: Annotated[
        int | None,
        Option(
            "--periods",
            v.WHOLE,
            "The periods of a track (default 10, or a trace's sweeps). In bench, it makes each "
            "trial a track.",
        ),
    ] = None
    duration_s: Annotated[
        float | None, Option("--duration", v.SECONDS, "Keep tracking for this long.")
    ] = None
    realign_drop_db: Annotated[
        float | None,
        Option("--realign-drop", v.DECIBELS, "Realign early when the level falls this far."),
    ] = None
    hysteresis_db: Annotated[
        float, Option("--hysteresis", v.DECIBELS, "Switch only to a beam this much stronger.")
    ] = 0
    outage_level_db: Annotated[
        float | None,
        Option(
            "--outage-level",
            v.DECIBELS,
            "Outage is under this (default: 10 dB under the strongest so far).",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class TrialSettings:
    title: ClassVar[str] = "Running"

    trials: Annotated[
        int, Option("--trials", v.WHOLE, "The trials for each point, up to 10 million.")
    ] = 1000
    workers: Annotated[
        int | None, Option("--workers", v.WHOLE, "Local processes (default: one per core).")
    ] = None


@dataclass(frozen=True, kw_only=True)
class ClusterSettings(TrialSettings):
    scheduler: Annotated[
        str | None, Option("--scheduler", v.TEXT, "Run on this Dask cluster.", "ADDRESS")
    ] = None


@dataclass(frozen=True, kw_only=True)
class PairingSettings:
    title: ClassVar[str] = "Comparison"

    against: Annotated[
        str | None,
        Option(
            "--against",
            v.TEXT,
            "Test each of the other policies against this one, and not against the leader.",
            "POLICY",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class PlanSettings:
    title: ClassVar[str] = "Plan"

    success: Annotated[
        float, Option("--success", v.FRACTION, "The wanted rate of finding the best beam.")
    ] = 0.95
    within_1db: Annotated[
        bool, Option("--within-1db", v.SWITCH, "Count any beam within 1 dB as a success.")
    ] = False
    max_budget: Annotated[int, Option("--max-budget", v.WHOLE, "The largest budget to try.")] = (
        20_000
    )


@dataclass(frozen=True, kw_only=True)
class DiffSettings:
    title: ClassVar[str] = "Limits"

    tolerance_db: Annotated[
        float, Option("--tolerance", v.DECIBELS, "How far a level or a gain may move.")
    ] = 1
    phase_tolerance_deg: Annotated[
        float, Option("--phase-tolerance", v.DEGREES, "How far an element's phase may move.")
    ] = 10


@dataclass(frozen=True, kw_only=True)
class CampaignSettings:
    title: ClassVar[str] = "Campaign"

    angles_deg: Annotated[
        tuple[float, ...] | None,
        Option("--angles", v.ANGLES, "The source's angles, STOP included, or a list."),
    ] = None
    repeats: Annotated[
        int, Option("--repeats", v.WHOLE, "The searches of each policy at each angle.")
    ] = 10
    reference_readings: Annotated[
        int,
        Option(
            "--reference-readings",
            v.WHOLE,
            "The readings of each beam in the reference sweep, up to 100,000.",
        ),
    ] = 16


@dataclass(frozen=True, kw_only=True)
class FigureSettings:
    title: ClassVar[str] = "Figures"

    width_in: Annotated[
        float | None,
        Option(
            "--width",
            v.NUMBER,
            "Make the saved figures this wide, with 8 pt text. A journal's column is 3.5.",
            "INCHES",
        ),
    ] = None


COMMAND_OPTIONS = options_of(
    Seeding,
    SearchSettings,
    SweepSettings,
    FrameSettings,
    ClusterSettings,
    PairingSettings,
    PlanSettings,
    DiffSettings,
    CampaignSettings,
    FigureSettings,
)
