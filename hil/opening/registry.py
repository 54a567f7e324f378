"""The kinds of backend, and every option that anything declares."""

from collections.abc import Iterable

from drivers.errors import unknown
from drivers.options import parsers
from drivers.options.option import Option, options_of
from drivers.options.values import Value
from hil.backends.adar1000 import ADAR1000
from hil.backends.command import COMMAND
from hil.backends.kind import BackendKind
from hil.backends.own import own_kind
from hil.backends.pair import PAIR
from hil.backends.phaser.kind import PHASER
from hil.backends.replay import REPLAY
from hil.backends.simulator import SIMULATOR
from hil.opening.turntables import TURNTABLE_OPTIONS
from hil.policies.settings import POLICY_OPTIONS
from hil.settings.commands import COMMAND_OPTIONS
from sim_backend.emulator.scene import Scene

KINDS = (
    SIMULATOR,
    PHASER,
    COMMAND,
    ADAR1000,
    PAIR,
    REPLAY,
)
DOCTORS_DEFAULT = PHASER
NAMED = [kind.name for kind in KINDS if kind is not REPLAY]  # a command's FILE chooses that one


def kind_of(name: str) -> BackendKind:
    if ":" in name:
        return own_kind(name)
    kinds = {kind.name: kind for kind in KINDS}
    if name not in kinds:
        raise unknown("backend", name, kinds)
    return kinds[name]


def _backend_name(value: object) -> str:
    return parsers.text(value) if ":" in str(value) else str(parsers.one_of(*NAMED)(value))


BACKEND = Option(
    "--backend",
    Value(_backend_name, "NAME", "str"),
    f"{', '.join(NAMED)}, or your own as module:name.",
    name="backend",
    default=SIMULATOR.name,
    section="Array",
)
ALL_KINDS = (*KINDS, own_kind("module:name"))
BACKEND_OPTIONS = options_of(*(each for kind in ALL_KINDS for each in kind.settings))
OPTIONS = {
    "backend": BACKEND,
    **options_of(Scene),
    **TURNTABLE_OPTIONS,
    **POLICY_OPTIONS,
    **COMMAND_OPTIONS,
    **BACKEND_OPTIONS,
}
"""By name. Options of one name have one flag and one parser, wherever they are declared."""


def flags_besides(taken: Iterable[str]) -> frozenset[str]:
    """The flags of all the backends' options, but for those that are `taken`."""
    return frozenset(OPTIONS[name].flag for name in BACKEND_OPTIONS.keys() - set(taken))
