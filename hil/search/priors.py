"""Turn what a user gives as `prior` into earlier sweeps."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from drivers.errors import UsageError
from hil.policies.guided.prior import Prior
from hil.runs.run import Run
from hil.traces.reading.reader import read_trace
from hil.traces.trace import Trace


def with_prior(options: Mapping[str, Any]) -> dict[str, Any]:
    """A policy's options, with any prior read."""
    given = options.get("prior")
    return dict(options) | ({} if given is None else {"prior": read_prior(given)})


def read_prior(source: object, **trace_options: Any) -> Prior:
    """`source` is a path, a run, a `Trace`, or an array of sweeps by beams in dB."""
    if isinstance(source, Prior):
        return source
    file = None
    if isinstance(source, str | os.PathLike | Run):
        file = str(source.path if isinstance(source, Run) else source)
        source = read_trace(source, **trace_options)
    if isinstance(source, Trace):
        return Prior(source.rss_db, file, [f"In the prior: {text}" for text in source.warnings])
    try:
        rss_db = np.atleast_2d(source).astype(float, casting="same_kind", copy=False)  # type: ignore[call-overload]
    except (TypeError, ValueError):
        rss_db = np.empty(0)
    if rss_db.ndim != 2 or not rss_db.size:
        raise UsageError("a prior is a path, a Trace, or an array of sweeps by beams in dB")
    return Prior(rss_db)


def overlap_warnings(options: Mapping[str, Any], trace: Trace | None) -> list[str]:
    """A policy that has seen the sweeps that it is scored on looks better than it is."""
    prior = options.get("prior")
    if trace is None or not isinstance(prior, Prior):
        return []
    # By the levels under each sweep's peak, so that an export or an offset hides nothing.
    seen, scored = (
        {np.nan_to_num(np.fmax.reduce(row) - row, nan=-1).round(3).tobytes() for row in rows}
        for rows in (prior.rss_db, trace.rss_db)
    )
    shared = (
        "The prior holds sweeps of the very trace that is scored, so these figures flatter the "
        "policy. Learn from one capture, and score on another."
    )
    return [shared] if seen & scored else []
