"""What a report says, apart from its figures."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from calibration.record import Calibration
from drivers.support.displayable import Displayable
from hil.experiments.campaign_results import Campaign, campaign_of
from hil.experiments.exact_replay import ExactReplay
from hil.experiments.plan import Plan
from hil.experiments.replay import Replay
from hil.experiments.results import Comparison
from hil.report import rankings, summaries
from hil.report.summaries import Summary, at_angle, counted
from hil.runs.run import Run
from hil.search.alignment import Alignment
from hil.search.follower import Update
from hil.search.tracking.track import Tracking
from hil.search.tuning import Tuning
from hil.traces.trace import Trace

SHOWN_AT_ZERO = ("seed", "angle_deg", "elevation_deg", "transmit_angle_deg", "snr_db", "rx_gain_db")
APPLIES_IF: dict[str, Callable[[Mapping[str, Any]], object]] = {
    **dict.fromkeys(["blockage_slots", "blockage_every"], lambda given: given.get("blockage_db")),
    **dict.fromkeys(
        ["distance_m", "path_loss_exponent"], lambda given: given.get("snr_db") is None
    ),
    "meter_query": lambda given: given.get("meter") == "scpi",
    "meter_baud": lambda given: ":" not in (given.get("meter_port") or ":"),
    "steer_baud": lambda given: ":" not in (given.get("steer_port") or ":"),
    "rx_gain_db": lambda given: given.get("meter", "pluto") == "pluto",
    "steer_commands": lambda given: False,  # one for each beam
}


SUMMARIES: dict[type, Callable[[Any], Summary]] = {
    Alignment: summaries.of_alignment,
    Calibration: summaries.of_calibration,
    Campaign: rankings.of_campaign,
    Comparison: rankings.of_comparison,
    ExactReplay: summaries.of_exact_replay,
    Plan: summaries.of_plan,
    Replay: summaries.of_replay,
    Trace: summaries.of_trace,
    Tracking: summaries.of_tracking,
    Tuning: summaries.of_tuning,
    Update: summaries.of_update,
}
RESULT_OF_KIND: dict[str, type] = {"track": Tracking, "tune": Tuning}


def render(template: str, **values: Any) -> str:
    """Every value is escaped, so that a user's text stays text."""
    import jinja2

    environment = jinja2.Environment(loader=jinja2.PackageLoader("hil.report", ""), autoescape=True)
    return environment.get_template(template).render(**values)


def summary_of(source: Displayable) -> Summary:
    if not isinstance(source, Run):
        return next(words(source) for kind, words in SUMMARIES.items() if isinstance(source, kind))
    if source.header.kind == "campaign":
        summary = rankings.of_campaign(campaign_of(source))
    elif source.result is None:
        summary = _without_an_answer(source)
    else:
        kind = RESULT_OF_KIND.get(source.header.kind, Alignment)
        summary = summary_of(source.typed(source.result, kind))
    summary = replace(summary, warnings=source.damage + summary.warnings)
    if source.status == "finished":
        return summary
    why = f": {source.reason}" if source.reason else ""
    unfinished = f"The run did not finish ({source.status}{why}). This is what it had read."
    return replace(summary, warnings=[unfinished, *summary.warnings])


def details_of(source: Displayable) -> dict[str, dict[str, str]]:
    """Settings, calibration and versions, as sections of names and values."""
    if isinstance(source, Comparison):
        return {"Settings": _flat(source.settings), "Versions": _flat(source.versions)}
    if not isinstance(source, Run):
        return {}
    header, codebook = source.header, source.header.codebook
    beams = {"kind": codebook.kind, "beams": codebook.beams, "elements": codebook.elements}
    calibration = {k: v for k, v in (header.calibration or {}).items() if k != "backend"}
    sections = {
        "Settings": _flat(
            {
                "started": header.started.replace("T", " ").replace("+00:00", " UTC"),
                "seed": header.seed,
                **header.settings,
                "codebook": beams,
            }
        ),
        "Backend": _flat(header.backend),
        "Calibration": _flat(calibration),
        "Versions": _flat(header.versions),
    }
    return {title: entries for title, entries in sections.items() if entries}


def _without_an_answer(run: Run) -> Summary:
    facts: dict[str, str | None] = {"Readings": str(run.readings)}
    if run.header.kind == "track":
        return Summary(f"Tracked {counted(run.readings, 'slot')}")
    if run.header.kind == "tune":
        return Summary("No weights were chosen", facts)
    tally = run.tally()
    if tally.detections.any():
        angle = at_angle(run.header.codebook.angle_deg(tally.leader))
        level = f"{tally.rss_db[tally.leader]:.1f} {run.header.unit}"
        facts["Strongest so far"] = f"beam {tally.leader}{angle}, {level}"
    return Summary("No beam was chosen", facts)


def _flat(settings: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for name, value in settings.items():
        if name in APPLIES_IF and not APPLIES_IF[name](settings):
            continue
        if isinstance(value, Mapping):
            flat |= _flat(value, f"{prefix}{name} ")
        elif value not in (None, "", [], (), False) or (name in SHOWN_AT_ZERO and value == 0):
            flat[prefix + name] = _text(value)
    return flat


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(f"[{_text(v)}]" if isinstance(v, list) else _text(v) for v in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
