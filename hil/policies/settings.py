"""The options that the built-in policies share, and the table for any other."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

from drivers.options import values as v
from drivers.options.option import Option, options_of

PRIOR = v.Value(v.FILE.parse, "FILE", "object")  # in Python, whatever `read_trace` reads too


@dataclass(frozen=True, kw_only=True)
class PolicySettings:
    title: ClassVar[str] = "Search"

    average: Annotated[
        str | None,
        Option(
            "--average", v.one_of("db", "linear"), "Average readings in dB (default) or in power."
        ),
    ] = None
    confidence: Annotated[
        float | None,
        Option(
            "--confidence",
            v.FRACTION,
            "guided, learned, monopulse: stop once this sure of being within 1 dB.",
        ),
    ] = None
    prior: Annotated[
        Path | None,
        Option("--prior", PRIOR, "learned, follow: a trace or a campaign of the same beams."),
    ] = None
    reward_range_db: Annotated[
        tuple[float, ...] | None,
        Option(
            "--reward-range",
            v.several(v.DECIBELS),
            "hba: the range of the readings (default -80,-20).",
            "LOW,HIGH",
        ),
    ] = None
    noise_db: Annotated[
        float | None,
        Option("--noise", v.DECIBELS, "hba, uba, mamba: the noise of one reading (default 2)."),
    ] = None
    policy_options: Annotated[
        dict[str, Any] | None,
        Option(
            "--policy-option",
            v.TABLE,
            "A keyword for your own policy. The value is read as TOML, or else as text.",
            belongs_to="policy",
        ),
    ] = None


POLICY_OPTIONS = options_of(PolicySettings)
