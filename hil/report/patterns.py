"""A pattern that was measured on a turntable, in words."""

from hil.experiments.campaign_results import Campaign
from hil.report.summaries import Summary, counted, if_simulated


def of_pattern(result: Campaign) -> Summary:
    beams = counted(len(result.peak_db), "beam")
    headline = f"The pattern of {beams}, at {counted(len(result.angles_deg), 'angle')}"
    header = ["Beam", "Steered to", "Peak", "Peak at", "Beamwidth", "Side lobe"]
    header += [f"Null at {null_deg:+g}°" for null_deg in result.nulls_deg]
    table = [
        [
            str(beam),
            _cell(result.beam_angles_deg[beam], "+z.1f", "°"),
            _cell(result.peak_db[beam], ".1f", f" {result.unit}"),
            _cell(result.peak_deg[beam], "+z.1f", "°"),
            _cell(result.beamwidth_deg[beam], ".1f", "°"),
            _cell(result.side_lobe_db[beam], ".1f", " dB"),
            *(_cell(depth_db, ".1f", " dB down") for depth_db in result.null_depth_db[beam]),
        ]
        for beam in range(len(result.peak_db))
    ]
    facts = if_simulated(result.simulated) | {"Table": table_left(result)}
    if None in result.beamwidth_deg:
        facts["Dashes"] = "the angles are too coarse for that lobe, or do not reach past it"
    return Summary(headline, facts, result.warnings, [header, *table] if table else [])


def table_left(result: Campaign) -> str | None:
    angle_deg = result.table_left_at_deg
    return None if angle_deg is None else f"left at {angle_deg:+z.1f}°"


def _cell(value: float | None, spec: str, unit: str) -> str:
    return "-" if value is None else f"{value:{spec}}{unit}"
