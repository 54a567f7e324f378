"""The one place where a name becomes a turntable."""

from collections.abc import Callable
from typing import Any

from drivers.errors import unknown
from drivers.turntables.grbl import Grbl
from drivers.turntables.gs232 import Gs232
from drivers.turntables.rotctld import Rotctld
from drivers.turntables.turntable import TableSettings, Turntable
from hil.settings.options import field_names, parse_options, require
from sim_backend.turntable import SimulatedTable

TABLE_OPTIONS = field_names(TableSettings)
TABLES: dict[str, Callable[[TableSettings], Turntable]] = {
    "sim": SimulatedTable,
    "grbl": Grbl,
    "gs232": Gs232,
    "rotctld": Rotctld,
}


def open_turntable(name: str, **options: Any) -> Turntable:
    """Open `grbl`, `gs232` or `rotctld` at `port`, or `sim`. Use it in a `with` block."""
    if name not in TABLES:
        raise unknown("turntable", name, TABLES)
    allowed = ["table_limits_deg"] if name == "sim" else TABLE_OPTIONS
    settings = parse_options(options, allowed, f"the {name} turntable")
    if name != "sim":
        require(settings, f"the {name} turntable", "port")
    return TABLES[name](TableSettings(**settings))
