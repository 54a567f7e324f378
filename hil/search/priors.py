"""Turn what a user gives as `prior` into earlier sweeps."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import HilError, UsageError
from drivers.levels import in_range
from drivers.options.option import omit, parsed, pick
from hil.policies.belief.prior import Prior
from hil.policies.settings import POLICY_OPTIONS
from hil.runs.run import Run
from hil.traces.from_run import LAYOUTS
from hil.traces.reading.reader import read_trace
from hil.traces.trace import Trace

COVERED_WITHIN_DB, LEAST_COVERED, SAME_WITHIN_DEG = 3.0, 0.5, 2.0
EXPORT = "To read a prior with other options, save it with `ub3 export` first."


def policy_keywords(options: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords for a policy: with those of the table `policy_options`, and any prior read."""
    table = parsed(pick(options, ["policy_options"]), POLICY_OPTIONS, "a policy")
    keywords = {**table.get("policy_options", {}), **omit(options, ["policy_options"])}
    if keywords.get("prior") is not None:
        keywords["prior"] = read_prior(keywords["prior"])
    return keywords


def read_prior(source: object, **trace_options: Any) -> Prior:
    """`source` is a path, a run, a `Trace`, or an array of sweeps by beams in dB."""
    if isinstance(source, Prior):
        return source
    file = None
    if isinstance(source, str | os.PathLike | Run):
        file = str(source.path if isinstance(source, Run) else source)
        try:
            source = read_trace(source, **trace_options)
        except HilError as error:
            error.add_note("That file is the prior. `ub3 export` can turn it into a plain .npz.")
            raise
    if isinstance(source, Trace):
        warnings = [f"In the prior: {text}" for text in source.warnings]
        if warnings and file:
            warnings[-1] += f" {EXPORT}"
        return Prior(source.rss_db, file, warnings + _blind_spots(source), source.codebook)
    try:
        rss_db = np.atleast_2d(source).astype(float, casting="same_kind", copy=False)  # type: ignore[call-overload]
    except (TypeError, ValueError):
        rss_db = np.empty(0)
    if rss_db.ndim != 2 or not rss_db.size:
        raise UsageError("a prior is a path, a Trace, or an array of sweeps by beams in dB")
    return Prior(rss_db)


def _blind_spots(trace: Trace) -> list[str]:
    """Other traces show where sources really go. A campaign shows only where its table went."""
    if trace.read_as.get("layout") != LAYOUTS["campaign"] or not trace.detected_anything:
        return []
    levels_db = in_range(trace.rss_db)
    is_strong = levels_db >= np.fmax.reduce(levels_db, axis=1)[:, None] - COVERED_WITHIN_DB
    if (share := is_strong.any(axis=0).mean()) >= LEAST_COVERED:
        return []
    return [
        f"The prior's campaign put the source near only {share:.0%} of the beams. A source near "
        "any other may be missed with no further warning."
    ]


def _other_beams(prior: Prior, codebook: Codebook) -> list[str]:
    if not prior.codebook or prior.codebook.beams != codebook.beams:
        return []
    if not (np.abs(prior.codebook.angles_deg - codebook.angles_deg) > SAME_WITHIN_DEG).mean() > 0.5:
        return []
    return ["The prior's beams point at other angles than these, so it is probably of no use here."]


def recorded_prior(described: Mapping[str, Any], given: object = None) -> Prior:
    """The prior that a run file describes: the one given, or else the file that it names."""
    file = described.get("file")
    if given is None and not (isinstance(file, str) and Path(file).exists()):
        raise UsageError(f"this run's prior cannot be found: {file or 'an array'}", "Give --prior")
    prior = read_prior(file if given is None else given)
    if prior.sha256 != described.get("sha256"):
        raise UsageError(
            f"{prior.file or 'this prior'} does not hold the sweeps that the run started from",
            "Give that prior as --prior, with the options that it was read with",
        )
    return prior


def prior_warnings(prior: Prior | None, codebook: Codebook, trace: Trace | None) -> list[str]:
    """What was noticed in reading it, and whether it suits these beams and any trace."""
    if prior is None:
        return []
    warnings = prior.warnings + _other_beams(prior, codebook)
    if trace is None:
        return warnings
    # By the levels under each sweep's peak, so that an export or an offset hides nothing.
    seen, scored = (
        {np.nan_to_num(np.fmax.reduce(row) - row, nan=-1).round(3).tobytes() for row in rows}
        for rows in (prior.rss_db, trace.rss_db)
    )
    shared = (
        "The prior holds sweeps of the very trace that is scored, so these figures flatter the "
        "policy. Learn from one capture, and score on another."
    )
    return warnings + [shared] * bool(seen & scored)
