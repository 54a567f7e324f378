"""Comparisons and campaigns in words, and as tables."""

import statistics
from collections.abc import Mapping, Sequence
from typing import Any

from hil.experiments.bench import STOPPED
from hil.experiments.campaign_results import Campaign, CampaignRow
from hil.experiments.results import Comparison, Row
from hil.report.links import COORDINATES, describe_link, links_of, varied_in
from hil.report.patterns import of_pattern, table_left
from hil.report.summaries import Summary, counted, if_simulated, named_trace
from hil.report.verdicts import MOST_LINKS, each_case, listed, standings, verdict


def of_campaign(result: Campaign) -> Summary:
    angles = counted(len(result.angles_deg), "angle")
    if not result.has_policies:
        return of_pattern(result)
    if not result.results:
        return Summary(f"A campaign of {angles}, with nothing to score", {}, result.warnings)
    header = ["Within 1 dB (95%)", "dB lost", "Pointing", "Best beam", "Readings", "Time"]
    table = [
        [
            row.policy,
            str(row.budget),
            _with_interval(row.within_1db_rate, row.within_1db_low, row.within_1db_high),
            f"{row.mean_loss_db:.2f} ± {row.loss_margin_db:.2f}",
            "-" if row.mean_pointing_error_deg is None else f"{row.mean_pointing_error_deg:.1f}°",
            f"{row.exact_rate:.1%}",
            f"{row.mean_readings:.1f}",
            f"{1e3 * row.mean_elapsed_s:.0f} ms",
        ]
        for row in result.results
    ]
    headline, facts = verdict(result.results, result.comparisons, result.against)
    facts |= each_case(result.results, result.comparisons, result.against, ["budget"])
    facts = if_simulated(result.simulated) | facts
    if unclear := result.angles_with_no_clear_best:
        facts["Best beam"] = (
            f"uncertain at {counted(unclear, 'angle')}, where its neighbours are nearly as strong"
        )
    facts["Beamwidth"] = _over_beams(result.beamwidth_deg, "°")
    facts["Side lobes"] = _over_beams(result.side_lobe_db, " dB")
    facts["Table"] = table_left(result)
    table = [["Policy", "Budget", *header], *table]
    notes = [f"{_trials(result.results)}, over {angles}."]
    tested = standings(result.results, result.comparisons, result.against)
    return Summary(f"{headline}, over {angles}", facts, result.warnings, table, notes, [], tested)


def of_comparison(result: Comparison) -> Summary:
    rows = result.results
    varied = [name for name in varied_in(rows) if name != "budget"]
    header = ["Within 1 dB (95%)", "Error (95%)", "dB lost", "Throughput", "Readings", "Steers"]
    table = [
        [
            row.policy,
            *(COORDINATES[name].cell(getattr(row, name)) for name in varied),
            str(row.budget),
            _with_interval(row.within_1db_rate, row.within_1db_low, row.within_1db_high),
            _with_interval(row.error_rate, row.error_low, row.error_high),
            f"{row.mean_loss_db:.2f}",
            f"{row.throughput:.1%}",
            f"{row.mean_readings:.1f}",
            f"{row.mean_steers:.1f}",
        ]
        for row in rows
    ]
    if all(None not in (row.snr_db, row.spectral_efficiency) for row in rows):
        header.append("bit/s/Hz")
        for cells, row in zip(table, rows, strict=True):
            cells.append(f"{row.spectral_efficiency:.2f} of {row.ideal_spectral_efficiency:.2f}")
    replayed = [row for row in rows if row.budget == result.settings.get("replayed_budget")]
    against = result.settings.get("against")
    headline, facts = verdict(replayed or rows, [] if varied else result.comparisons, against)
    if varied:  # one verdict would only name the easiest link
        headline = f"A comparison of {listed(list(dict.fromkeys(row.policy for row in rows)))}"
        links, paired = links_of(rows, varied), links_of(result.comparisons, varied)
        facts = {
            describe_link(varied, link): verdict(links[link], paired.get(link, []), against)[0]
            for link in (links if len(links) <= MOST_LINKS else ())
        }
    if "budget" in varied_in(rows) and not replayed:
        facts |= each_case(rows, result.comparisons, against, [*varied, "budget"])
    trials = f"{_trials(rows)}, seed {result.settings.get('seed')}"
    facts["Trials"] = trials.replace(" trials", "")
    traces = [*filter(None, dict.fromkeys(named_trace(r.trace, r.trace_sha256) for r in rows))]
    facts["Traces" if len(traces) > 1 else "Trace"] = ", ".join(traces) or None
    facts["Channel"] = _channel_model(result.settings)
    facts["Tracks"] = _tracks(result.settings)
    facts["Reward range"] = _reward_ranges(result.settings.get("reward_range_db"))
    titles = ["Policy", *(COORDINATES[name].column for name in varied), "Budget", *header]
    stopped = [warning for warning in result.warnings if warning.startswith(STOPPED)]
    notes = [f"{trials}.", *traces, *filter(None, [facts["Channel"], facts["Tracks"]])]
    tested = standings(rows, result.comparisons, against)
    return Summary(headline, facts, result.warnings, [titles, *table], notes, stopped, tested)


def _channel_model(settings: Mapping[str, Any]) -> str | None:
    link = settings.get("link")
    model = link.get("channel_model") if isinstance(link, Mapping) else None
    return f"{str(model).upper()} of 3GPP TR 38.901" if model else None


def _tracks(settings: Mapping[str, Any]) -> str | None:
    if not (periods := settings.get("periods")):
        return None
    return (
        f"{counted(periods, 'period')} of {settings.get('period')} slots. The loss is of the mean "
        "power, and readings are per period"
    )


def _reward_ranges(recorded: Any) -> str | None:
    """HBA's range, of which several traces each have their own."""
    if isinstance(recorded, Mapping):
        return ", ".join(f"{_reward_ranges(each)} on {name}" for name, each in recorded.items())
    return None if recorded is None else "{:g} to {:g} dB".format(*recorded)


def _trials(rows: Sequence[Row | CampaignRow]) -> str:
    counts = [str(count) for count in sorted({row.trials for row in rows})]
    return f"{listed(counts, 'or')} trials for each row"


def _over_beams(values: Sequence[float | None], unit: str) -> str | None:
    if not (known := [value for value in values if value is not None]):
        return None
    spread = f"from {min(known):.1f} to {max(known):.1f} over {counted(len(known), 'beam')}"
    return f"{statistics.median(known):.1f}{unit} (the median; {spread})"


def _with_interval(rate: float, low: float, high: float) -> str:
    return f"{rate:.1%} ({100 * low:.1f}–{100 * high:.1f})"
