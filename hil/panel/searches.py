"""What the panel's buttons start. Each is the library's own function, with a run file."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from drivers.support.numpy_types import Floats
from hil.panel.offer import options_for
from hil.panel.pattern import curve_of
from hil.panel.workbench import Workbench
from hil.policies.base import Probe
from hil.report import summaries
from hil.search.aligning import align
from hil.search.sweeping import sweep
from hil.search.tracking.track import ENDLESS_PERIODS, Tracking, track

MOST_HELD = 4
PACED_SEARCH_S = 6.0
LONGEST_PAUSE_S = 0.5  # after one reading of a paced search
FOLLOWING_SLOT_S = 0.005
READINGS_SHOWN = {"aligning": 500, "following": 30}

GoOn = Callable[[float], None]
"""Called between readings, with the seconds to pause. It raises `Stopped` to end the search."""


class Stopped(KeyboardInterrupt):
    """The user stopped a search. Its run file says that it was interrupted."""


def _hold(bench: Workbench, go_on: GoOn) -> None:
    """It is always swept too, so that a run file keeps what was held."""
    bench.command = "sweep"
    controls = bench.view.controls
    computed = (
        bench.pattern.computed() if controls.is_computed and bench.offer.can_compute else None
    )
    swept_db = np.full(bench.offer.codebook.beams, np.nan)

    def hear(probe: Probe, levels_db: Floats) -> None:
        swept_db[probe.beam] = levels_db[0]
        bench.show(spent=bench.view.spent + 1)
        go_on(0)

    result = sweep(bench.backend, seed=bench.started.seed, out=bench.out, listeners=[hear])
    curve = computed[0] if computed else curve_of(bench.offer.places, swept_db)
    label = f"{controls.shape_in_words} ({'computed' if computed else 'swept'})"
    if controls.angle_deg is not None:
        label = f"source at {controls.angle_deg:g}°, {label}"
    bench.show(held=(*bench.view.held, curve._replace(label=label))[-MOST_HELD:])
    _conclude(bench, summaries.of_alignment(result), result.run_file)


def _align(bench: Workbench, go_on: GoOn) -> None:
    bench.command = "align"
    controls = bench.view.controls
    pause_s = min(PACED_SEARCH_S / controls.budget, LONGEST_PAUSE_S)

    def hear(probe: Probe, levels_db: Floats) -> None:
        for level_db in levels_db.tolist():
            _show_reading(bench, probe, level_db)
            go_on(pause_s * bench.view.controls.is_paced)

    options: Any = options_for(controls.policy, bench.started)
    result = align(
        bench.backend,
        controls.budget,
        controls.policy,
        bench.started.seed,
        out=bench.out,
        listeners=[hear],
        **options,
    )
    bench.show(beam=result.beam)
    _conclude(bench, summaries.of_alignment(result), result.run_file)


def _follow(bench: Workbench, go_on: GoOn) -> None:
    bench.command = "track"
    bench.show(command_line=bench.command_line(bench.view.controls), pattern=None, theory=None)

    def hear(probe: Probe, levels_db: Floats) -> None:
        level_db = float(np.median(levels_db))
        _show_reading(bench, probe, level_db)
        if probe.count > 1:  # it is in use, and not only looked at
            bench.show(beam=probe.beam)
            bench.note_level(level_db)
        go_on(FOLLOWING_SLOT_S * len(levels_db))

    so_far: list[Tracking] = []
    options: Any = options_for("follow", bench.started)
    try:
        track(
            bench.backend,
            bench.view.controls.budget,
            "follow",
            bench.started.seed,
            periods=ENDLESS_PERIODS,
            out=bench.out,
            listeners=[hear],
            on_stop=so_far.append,
            **options,
        )
    except Stopped:
        if not so_far:
            raise
        bench.show(beam=so_far[0].beam, readings=())
        _conclude(bench, summaries.of_tracking(so_far[0]), so_far[0].run_file)


def _show_reading(bench: Workbench, probe: Probe, level_db: float) -> None:
    places = bench.offer.places
    readings = (*bench.view.readings, (float(places[probe.beam]), level_db))
    window = None
    if isinstance(probe.in_play, range) and np.isfinite(among := places[probe.in_play]).any():
        window = float(np.nanmin(among)), float(np.nanmax(among))
    bench.show(
        readings=readings[-READINGS_SHOWN[bench.view.activity] :],
        window=window,
        spent=bench.view.spent + 1,
    )


def _conclude(bench: Workbench, summary: summaries.Summary, run_file: str | None) -> None:
    bench.show(result=replace(summary, facts=summary.facts | {"Run file": run_file}))


SEARCHES = {"holding": _hold, "aligning": _align, "following": _follow}
