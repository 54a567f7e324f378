"""The one place where a name becomes a turntable."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar, Unpack

from drivers.errors import UsageError, unknown
from drivers.options import values as v
from drivers.options.option import Option, options_of, parsed, require
from drivers.turntables.grbl import Grbl
from drivers.turntables.gs232 import Gs232
from drivers.turntables.rotctld import Rotctld
from drivers.turntables.turntable import TableSettings, Turntable
from hil.settings.keywords import TurntableOptions
from sim_backend.turntable import SimulatedTable

TABLES: dict[str, Callable[[TableSettings], Turntable]] = {
    "sim": SimulatedTable,
    "rotctld": Rotctld,
    "grbl": Grbl,
    "gs232": Gs232,
}


@dataclass(frozen=True, kw_only=True)
class TableChoice:
    title: ClassVar[str] = "Turntable"

    turntable: Annotated[
        str, Option("--turntable", v.one_of(*TABLES), "The table's controller.")
    ] = "sim"


TABLE_OPTIONS = options_of(TableSettings)
TURNTABLE_OPTIONS = options_of(TableChoice, TableSettings)


def open_turntable(name: str, **options: Unpack[TurntableOptions]) -> Turntable:
    """Open a `grbl`, `gs232` or `rotctld` table at `port`, or `sim`. Use it in a `with` block."""
    if name not in TABLES:
        raise unknown("turntable", name, TABLES)
    owner = f"the {name} turntable"
    values = parsed(options, TABLE_OPTIONS, owner)
    if name != "sim":
        require(values, owner, TABLE_OPTIONS["port"])
    elif stray := sorted(values.keys() - {"table_limits_deg"}):
        raise UsageError(f"{TABLE_OPTIONS[stray[0]].flag} ({stray[0]}) does not apply to {owner}")
    return TABLES[name](TableSettings(**values))
