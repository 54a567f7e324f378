"""The links that a comparison runs on: simulated ones, or traces."""

import itertools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.errors import UsageError, check_count
from drivers.options.option import pick, warn_of_unused, without_effect
from drivers.support.numpy_types import Integers
from drivers.support.text import readable
from hil.backends.simulator import LINK_OPTIONS, SIMULATOR_OPTIONS
from hil.beams.building import simulated_codebook, with_beams_in_a_line
from hil.experiments.trial_table import UNKNOWN
from hil.opening.resolving import parsed_for
from hil.runs.run import Run
from hil.traces.player import player_of
from hil.traces.reading.reader import TraceSource, as_trace
from hil.traces.trace import Trace, has_any
from hil.traces.weights import read_weights
from sim_backend.channel import Link
from sim_backend.simulator import Simulator

Traces: TypeAlias = TraceSource | Sequence[TraceSource] | Mapping[str, TraceSource]
"""One trace or several. A mapping's keys are their labels."""


@dataclass(frozen=True)
class SimulatedLinks:
    codebook: Codebook
    link: Link
    warnings: tuple[str, ...] = ()

    def backend(self, trial: int, seed: int) -> Backend:
        """The channel depends on the seed and the trial alone, so every policy meets the same."""
        return Simulator(self.codebook, self.link, (seed << 32) + trial)

    @property
    def coordinates(self) -> dict[str, Any]:
        """What a row of results says of them."""
        names = ["distance_m", "path_loss_exponent"] if self.link.snr_db is None else ["snr_db"]
        return {name: getattr(self.link, name) for name in names}

    def for_trials(self, trials: range) -> "SimulatedLinks":
        return self

    def sweep_of(self, trial: int) -> float:
        return UNKNOWN


@dataclass(frozen=True)
class TraceLinks:
    trace: Trace
    """The sweeps in which anything was detected, or a part of them."""
    sweep_numbers: Integers
    """Where each of those sweeps stands in the trace as it was read."""
    static: bool
    trials: int
    sweeps: int
    """The trials are spread evenly over this many sweeps, of which `trace` may be a part."""
    coordinates: dict[str, Any]
    """What a row of results says of them."""
    first_sweep: int = 0
    """Where that part begins."""

    @property
    def codebook(self) -> Codebook:
        return self.trace.codebook

    def backend(self, trial: int, seed: int) -> Backend:
        player = player_of(self.trace, self.static, (seed << 32) + trial)
        player.play(self._place_of(trial))
        return player

    def for_trials(self, trials: range) -> "TraceLinks":
        """Only the sweeps that these trials read, so that little is sent to a worker."""
        if self.static:
            return self
        part = slice(self._place_of(trials[0]), self._place_of(trials[-1]) + 1)
        return replace(
            self,
            trace=self.trace.part(part),
            sweep_numbers=self.sweep_numbers[part],
            first_sweep=part.start,
        )

    def sweep_of(self, trial: int) -> float:
        """A static trial draws its readings from all the sweeps, and so has none of its own."""
        return UNKNOWN if self.static else float(self.sweep_numbers[self._place_of(trial)])

    def _place_of(self, trial: int) -> int:
        return trial * self.sweeps // self.trials - self.first_sweep


def as_list(value: Any) -> list[Any]:
    """One value is a list of one."""
    if value is None:
        return []
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]


def simulated_links(
    options: dict[str, Any], varied: Mapping[str, Sequence[float]]
) -> list[SimulatedLinks]:
    """One for each combination of the values that are `varied`, by their options' names."""
    if options.get("no_source"):
        raise UsageError(
            "with --no-source every beam is as good as any other, so there is nothing to score",
            "Give a low --snr, or see a policy's warnings with `ub3 align --no-source`",
        )
    varied = {name: values for name, values in varied.items() if values}
    links = []
    for point in itertools.product(*varied.values()):
        given = options | dict(zip(varied, point, strict=True))
        settings = parsed_for(given, SIMULATOR_OPTIONS, "a simulated link")
        if refused := pick(without_effect(settings, SIMULATOR_OPTIONS), varied):
            raise UsageError(min(refused.values()))
        link = Link(**pick(settings, LINK_OPTIONS))
        unused = tuple(warn_of_unused(settings, SIMULATOR_OPTIONS))
        links.append(SimulatedLinks(simulated_codebook(settings, read_weights), link, unused))
    return links


def named_traces(traces: Traces, **options: Any) -> dict[str | None, Trace]:
    """A lone trace needs no label."""
    if isinstance(traces, Mapping):
        return {str(name): as_trace(each, **options) for name, each in traces.items()}
    listed = _as_several(traces)
    if not listed:
        raise UsageError("the list of traces is empty")
    labels = names_of(listed) if len(listed) > 1 else [None] * len(listed)
    return {name: as_trace(each, **options) for name, each in zip(labels, listed, strict=True)}


def _as_several(traces: Any) -> list[TraceSource]:
    """A list of numbers, or of rows of numbers, is one trace."""
    if not isinstance(traces, list | tuple):
        return [traces]
    whole_traces = (str, os.PathLike, Trace, Run)
    is_several = all(isinstance(each, whole_traces) or np.ndim(each) > 1 for each in traces)
    return list(traces) if is_several else [traces]


def names_of(traces: Sequence[TraceSource]) -> list[str]:
    """Their files' names, which are numbered if they are not all different."""
    names = [readable(_name_of(each)) for each in traces]
    if len(set(names)) == len(names):
        return names
    return [f"{name} ({number})" for number, name in enumerate(names, 1)]


def _name_of(trace: TraceSource) -> str:
    if isinstance(trace, Run):
        return trace.path.name
    if isinstance(trace, str | os.PathLike):
        return Path(trace).name
    return (trace.name if isinstance(trace, Trace) else None) or "trace"


def captured_links(
    traces: Mapping[str | None, Trace],
    static: bool,
    trials: int | None,
    snrs_db: Sequence[float],
    beams: Sequence[int] = (),
) -> list[TraceLinks]:
    """By default each has a trial for every sweep in which anything was detected."""
    links = []
    for name, trace in traces.items():
        is_usable = has_any(trace.rss_db)
        usable = trace.part(is_usable)
        count = check_count("trials", max(usable.sweeps, 1) if trials is None else trials)
        named: dict[str, Any] = {"trace": name or trace.name, "trace_sha256": trace.sha256}
        for each in [_with_beams(usable, number) for number in beams] or [usable]:
            link = TraceLinks(each, np.flatnonzero(is_usable), static, count, each.sweeps, named)
            links += [_at_snr(link, snr_db) for snr_db in snrs_db] or [link]
    return links


def _with_beams(trace: Trace, beams: int) -> Trace:
    if trace.channels is None:
        raise UsageError("a trace takes only one number of --beams, unless it holds --channels")
    codebook = with_beams_in_a_line(trace.codebook, beams)
    return replace(trace, codebook=codebook, rss_db=trace.channels.beam_levels_db(codebook))


def _at_snr(link: TraceLinks, snr_db: float) -> TraceLinks:
    if link.trace.channels is None:
        raise UsageError("--snr does not apply to a trace without --channels")
    noisy = replace(link.trace, channels=link.trace.channels.at_snr(snr_db))
    return replace(link, trace=noisy, coordinates=link.coordinates | {"snr_db": float(snr_db)})
