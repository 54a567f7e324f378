"""A pair, from two open backends or from the config file's two tables."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, ClassVar

from drivers.backend import Backend
from drivers.bench import with_meter
from drivers.errors import UsageError
from drivers.options import values as v
from drivers.options.option import Option, omit, pick
from drivers.pair import ENDS, naming, pair_of
from drivers.receivers.meter import MeterSettings, optional_meter
from hil.backends.kind import BackendKind, Examination, Setup
from hil.checkup.check import Check, attempt
from hil.checkup.links import check_meter
from hil.search.adapters import as_backend

ONLY_RECEIVES = "The transmitter's array only receives, since its table lacks `transmit = true`."


@dataclass(frozen=True, kw_only=True)
class PairSettings:
    """These have no flags. Each is a table of options, which that end's backend parses."""

    title: ClassVar[str] = "Pairs"

    transmitter: Annotated[Mapping[str, Any], Option("[transmitter]", v.TABLE, "The sending end.")]
    receiver: Annotated[Mapping[str, Any], Option("[receiver]", v.TABLE, "The receiving end.")]


def pair(transmitter: Backend, receiver: Backend) -> Backend:
    """Steer any two backends, and read the receiver. Only an end whose beam changes is steered.

    Closing the pair closes both, the transmitter first, and so does a failure of either.
    """
    return pair_of(as_backend(transmitter), as_backend(receiver))


def _open(setup: Setup) -> Backend:
    settings = setup.values
    if setup.codebook is not None:
        raise UsageError("each end of a pair has its own beams", "Describe them in its table")
    if absent := [name for name in ENDS if name not in settings]:
        raise UsageError(f"a pair needs the table [{absent[0]}] in its config file")
    metering = optional_meter(settings)
    ends = {}
    if metering.meter != "none":  # an end has no readings of its own to drop
        asked = (
            int(table.get("discard", 0)) for table in (settings, *map(settings.get, ENDS)) if table
        )
        metering = replace(metering, discard=max(asked))
    with ExitStack() as opened:
        for name in reversed(ENDS):  # nothing transmits until the receiver is ready
            with naming(name):
                ends[name] = opened.enter_context(_open_end(name, setup))
        both = with_meter(pair_of(**ends), metering)
        opened.pop_all()
    if ends["transmitter"].describe().get("transmit") is False:
        both.cautions = (*both.cautions, ONLY_RECEIVES)
    return both


def _open_end(name: str, setup: Setup) -> Backend:
    """The bench's meter reads for both ends, so an end needs none of its own."""
    table = setup.values[name]
    if "backend" not in table:
        raise UsageError("its table needs --backend", "Give options, or a --config file")
    shared = {"meter": "none", **pick(setup.values, ("meter_timeout_s", "seed"))}
    return setup.open_backend(table["backend"], config=shared, **omit(table, ["backend"]))


def _check_links(asked: Examination) -> Iterator[Check]:
    metering = optional_meter(asked.setup.values)
    for name in pick(asked.setup.values, ENDS):
        yield attempt(name, partial(_steer_end, name, asked.setup))
    yield from check_meter(metering)


def _steer_end(name: str, setup: Setup) -> str:
    with _open_end(name, setup) as end:
        end.steer(end.codebook.beams // 2)
    return f"it opened alone, and took one of its {end.codebook.beams} beams"


PAIR = BackendKind(
    name="pair", settings=(PairSettings, MeterSettings), open=_open, check_links=_check_links
)
