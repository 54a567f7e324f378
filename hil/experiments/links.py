"""The links that a comparison runs on: simulated ones, or traces."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from drivers.errors import UsageError, check_count
from drivers.support.files import PathLike
from hil.experiments.trials import SimulatedLinks, TraceLinks
from hil.opening.backends import LINK_OPTIONS
from hil.settings.options import broken_rules, parse_options, pick, warn_of_unused
from hil.traces.codebooks import ARRAY_OPTIONS, simulated_codebook
from hil.traces.reading.reader import as_trace
from hil.traces.trace import Trace, has_any
from sim_backend.channel import Link

Traces: TypeAlias = Trace | PathLike | Sequence[Trace | PathLike] | Mapping[str, Trace | PathLike]
"""A mapping's keys are the labels."""


def as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if np.ndim(value) else [value]


def simulated_links(
    options: dict[str, Any],
    beams: Sequence[int] = (),
    distances_m: Sequence[float] = (),
    exponents: Sequence[float] = (),
    snrs_db: Sequence[float] = (),
) -> list[SimulatedLinks]:
    if options.get("no_source"):
        raise UsageError(
            "with --no-source every beam is as good as any other, so there is nothing to score",
            "Give a low --snr, or see a policy's warnings with `ub3 align --no-source`",
        )
    axes = {"beams": beams, "distance_m": distances_m, "path_loss_exponent": exponents}
    varied: dict[str, Iterable[float]] = {
        name: values for name, values in (axes | {"snr_db": snrs_db}).items() if len(values)
    }
    links = []
    for point in itertools.product(*varied.values()):
        given = options | dict(zip(varied, point, strict=True))
        settings = parse_options(given, (*ARRAY_OPTIONS, *LINK_OPTIONS), "a simulated link")
        if refused := pick(broken_rules(settings), varied):
            raise UsageError(min(refused.values()))
        link = Link(**pick(settings, LINK_OPTIONS))
        links.append(
            SimulatedLinks(simulated_codebook(settings), link, tuple(warn_of_unused(settings)))
        )
    return links


def named_traces(traces: Traces, **options: Any) -> dict[str | None, Trace]:
    """A lone trace needs no label."""
    if isinstance(traces, Mapping):
        return {str(name): as_trace(each, **options) for name, each in traces.items()}
    listed = [traces] if isinstance(traces, str) or not isinstance(traces, Sequence) else traces
    labels = names_of(listed) if len(listed) > 1 else [None] * len(listed)
    return {name: as_trace(each, **options) for name, each in zip(labels, listed, strict=True)}


def names_of(traces: Sequence[Trace | PathLike]) -> list[str]:
    """Their files' names, which are numbered if they are not all different."""
    names = [
        each.name or "trace" if isinstance(each, Trace) else Path(each).name for each in traces
    ]
    if len(set(names)) == len(names):
        return names
    return [f"{name} ({number})" for number, name in enumerate(names, 1)]


def captured_links(
    traces: Mapping[str | None, Trace], static: bool, trials: int | None, snrs_db: Sequence[float]
) -> list[TraceLinks]:
    """By default each has a trial for every sweep in which anything was detected."""
    links = []
    for name, trace in traces.items():
        usable = trace.part(has_any(trace.rss_db))
        count = check_count("trials", max(usable.sweeps, 1) if trials is None else trials)
        if not snrs_db:
            links.append(TraceLinks(usable, static, count, name, None, trace.sha256))
        for snr_db in snrs_db:
            if usable.channels is None:
                raise UsageError("--snr does not apply to a trace without --channels")
            noisy = replace(usable, channels=usable.channels.at_snr(snr_db))
            links.append(TraceLinks(noisy, static, count, name, float(snr_db), trace.sha256))
    return links
