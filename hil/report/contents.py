"""What a report says, apart from its figures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hil.experiments.campaign_results import campaign_of
from hil.experiments.results import Comparison
from hil.report import summaries
from hil.report.summaries import Summary, at_angle, counted
from hil.runs.run import Run
from hil.search.alignment import Alignment
from hil.search.tracking.track import Tracking


def summary_of(source: Run | Comparison) -> Summary:
    if isinstance(source, Comparison):
        return summaries.of_comparison(source)
    if source.header.kind == "campaign":
        summary = summaries.of_campaign(campaign_of(source))
    elif source.result is None:
        summary = _without_an_answer(source)
    elif source.header.kind == "track":
        summary = summaries.of_tracking(source.typed(source.result, Tracking))
    else:
        summary = summaries.of_alignment(source.typed(source.result, Alignment))
    if source.status == "finished":
        return summary
    why = f": {source.reason}" if source.reason else ""
    unfinished = f"The run did not finish ({source.status}{why}). This is what it had read."
    return replace(summary, warnings=[unfinished, *summary.warnings])


def details_of(source: Run | Comparison) -> dict[str, dict[str, str]]:
    """Settings, calibration and versions, as sections of names and values."""
    if isinstance(source, Comparison):
        return {"Settings": _flat(source.settings), "Versions": _flat(source.versions)}
    header, codebook = source.header, source.header.codebook
    beams = {"kind": codebook.kind, "beams": codebook.beams, "elements": codebook.elements}
    calibration = {k: v for k, v in (header.calibration or {}).items() if k != "backend"}
    return {
        "Settings": _flat(
            {
                "started": header.started.replace("T", " ").replace("+00:00", " UTC"),
                "seed": header.seed,
                **header.settings,
                "codebook": beams,
            }
        ),
        "Backend": _flat(header.backend),
        "Calibration": _flat(calibration or {"applied": "none"}),
        "Versions": _flat(header.versions),
    }


def _without_an_answer(run: Run) -> Summary:
    facts: dict[str, str | None] = {"Readings": str(run.readings)}
    if run.header.kind == "track":
        return Summary(f"Tracked {counted(len(run.marks('period_end')), 'whole period')}", facts)
    tally = run.tally()
    if tally.detections.any():
        angle = at_angle(run.header.codebook.angle_deg(tally.leader))
        level = f"{tally.rss_db[tally.leader]:.1f} {run.header.unit}"
        facts["Strongest so far"] = f"beam {tally.leader}{angle}, {level}"
    return Summary("No beam was chosen", facts)


def _flat(settings: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for name, value in settings.items():
        if isinstance(value, Mapping):
            flat |= _flat(value, f"{prefix}{name} ")
        elif value is not None and value != "" and value != []:
            flat[prefix + name] = _text(value)
    return flat


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(f"[{_text(v)}]" if isinstance(v, list) else _text(v) for v in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
