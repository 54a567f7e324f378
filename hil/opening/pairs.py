"""A pair, from two open backends or from the config file's two tables."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from drivers.backend import Backend
from drivers.bench import with_meter
from drivers.errors import UsageError
from drivers.pair import ENDS, naming, pair_of
from hil.opening.benches import meter_settings
from hil.search.adapters import as_backend

OpenEnd = Callable[[Mapping[str, Any], Mapping[str, Any]], Backend]
"""From an end's table, and the settings of the whole bench."""
ONLY_RECEIVES = "The transmitter's array only receives, since its table lacks `transmit = true`."


def pair(transmitter: Backend, receiver: Backend) -> Backend:
    """Steer any two backends, and read the receiver. Only an end whose beam changes is steered.

    Closing the pair closes both, the transmitter first, and so does a failure of either.
    """
    return pair_of(as_backend(transmitter), as_backend(receiver))


def open_pair(settings: Mapping[str, Any], open_end: OpenEnd) -> Backend:
    if absent := [name for name in ENDS if name not in settings]:
        raise UsageError(f"a pair needs the table [{absent[0]}] in its config file")
    metering, ends = meter_settings(settings), {}
    if metering.meter != "none":  # an end has no readings of its own to drop
        asked = (
            int(table.get("discard", 0)) for table in (settings, *map(settings.get, ENDS)) if table
        )
        metering = replace(metering, discard=max(asked))
    with ExitStack() as opened:
        for name in reversed(ENDS):  # nothing transmits until the receiver is ready
            with naming(name):
                ends[name] = opened.enter_context(open_end(settings[name], settings))
        both = with_meter(pair_of(**ends), metering)
        opened.pop_all()
    if ends["transmitter"].describe().get("transmit") is False:
        both.cautions = (*both.cautions, ONLY_RECEIVES)
    return both
