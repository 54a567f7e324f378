"""Check that a campaign goes on as it began, whichever release began it."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from calibration.record import FORMAT, calibration_from
from drivers.backend import Backend
from drivers.errors import UsageError
from drivers.options.option import pick
from drivers.turntables.turntable import Turntable
from hil.opening.registry import OPTIONS
from hil.policies.policy import Policy
from hil.runs.run import Run
from hil.runs.run_format import Header, to_json

# How a bench is reached may change between sittings. What it measures may not.
MAY_CHANGE = ("_uri", "_port", "wire_log", "libiio", "source_hz", "angle_deg", "_timeout_s")
JUDGED_APART = ("revisions", "table", "table_start_deg", "against")
ZERO_UNKNOWN = (
    "The release that began this campaign did not record the table's zero. If it was given "
    "--table-zero or --table-at, the later angles are wrong."
)


def check_same_campaign(
    header: Header, backend: Backend, settings: Mapping[str, Any], seed: int
) -> None:
    if header.kind != "campaign":
        raise UsageError(f"that run file is of `ub3 {header.kind}`, and no campaign to resume")
    before = _meaning(header.backend | header.settings | {"seed": header.seed})
    now = _meaning({**backend.describe(), **settings, "seed": seed})
    before |= {"codebook": header.codebook, "calibration": _meaning(header.calibration)}
    now |= {"codebook": backend.codebook, "calibration": _meaning(backend.calibration)}
    if changed := _first_change(before, now):
        raise UsageError(f"this campaign began with {changed}", "Resume it with the same options")


def table_settings(table: Turntable) -> dict[str, Any]:
    """What a campaign records of its table. The zero is the one in effect, however it was given."""
    given = asdict(table.settings) | {"table_zero_deg": table.zero_deg}
    return {"table": {name: value for name, value in given.items() if name.startswith("table_")}}


def last_table_settings(run: Run) -> dict[str, Any]:
    """Those of the latest sitting. Releases up to 0.3.0 recorded only the table's direction."""
    sittings = [mark["header"]["settings"] for mark in run.marks("resumed")]
    settings = [run.header.settings, *sittings][-1]
    return dict(settings.get("table", pick(settings, ["table_reversed"])))


def check_same_angles(run: Run, table: Turntable) -> list[str]:
    """Refuse a table that would put the source elsewhere. Returns a warning if that is unknown."""
    if table.position_is_assumed:
        raise UsageError(
            "the table's controller restarted, so its position is unknown",
            "Say at which angle the source is now, with --table-at",
        )
    before, now = last_table_settings(run), table.settings
    if "table_zero_deg" not in before:
        is_stated = not now.port or (now.table_zero_deg, now.table_at_deg) != (None, None)
        return [] if is_stated else [ZERO_UNKNOWN]
    # A repeated command line repeats its --table-at too, though the table has moved since.
    is_restated = table.has_restarted or now.table_at_deg not in (None, before["table_at_deg"])
    if not is_restated and abs(table.zero_deg - before["table_zero_deg"]) > table.tolerance_deg:
        raise UsageError(
            f"this campaign had boresight at {before['table_zero_deg']:g}° on the table's "
            f"controller, and would now have it at {table.zero_deg:g}°",
            f"Give --table-zero {before['table_zero_deg']:g}, and no --table-at",
        )
    return []


def as_first_named(header: Header, policies: list[Policy]) -> list[Policy]:
    """Up to release 0.2.0 every `partial` had one name, and policies could share a name."""
    names = header.settings.get("policy")
    if (
        "own_options" in header.settings
        or not isinstance(names, list)
        or len(names) != len(policies)
    ):
        return policies
    return [
        replace(policy, name=name)
        if name == "functools:partial" or policy.name.startswith(f"{name} (")
        else policy
        for name, policy in zip(names, policies, strict=True)
    ]


def changed_revisions(header: Header, revisions: Mapping[str, int]) -> list[str]:
    """A warning for each policy that now searches otherwise than when the campaign began."""
    return [
        f"This campaign began with revision {began} of {policy} and went on with revision {now}, "
        "so its figures mix the two. Run it again before you publish them."
        for policy, now in revisions.items()
        if (began := _revision_in(header, policy)) != now
    ]


def _revision_in(header: Header, policy: str) -> int:
    if "revisions" in header.settings:
        return int(header.settings["revisions"].get(policy, 1))
    if header.versions.get("ub3-hil") == "0.1.0":  # 0.1.0 and 0.2.0 did not record them
        return 1
    return 2 if header.codebook.axes or policy in ("guided", "ub3-backtrack") else 1


def _meaning(value: object) -> Any:
    """As a run file would hold it, with a calibration as its effect and a prior as its checksum."""
    match plain := json.loads(to_json(value)):
        case {"format": str(name)} if name == FORMAT:
            return calibration_from(plain).corrections
        case {"sha256": checksum}:
            return checksum
        case dict():
            return {key: _meaning(item) for key, item in plain.items()}
    return plain


def _first_change(before: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    """An older release recorded fewer settings, so only those that both have are compared."""
    for key, then in before.items():
        if key not in now or key.endswith(MAY_CHANGE) or key in JUDGED_APART:
            continue
        if key in ("transmitter", "receiver"):
            if changed := _first_change(then, now[key]):
                return f"{changed} at the {key}"
        elif then != now[key]:
            setting = OPTIONS.get("backend" if key == "name" else key)
            if setting and isinstance(then, int | float | str) and not isinstance(then, bool):
                return f"{setting.flag} {then}"
            return f"another {setting.flag if setting else key}"
    return None
