"""What the user asked a command for: the options typed, over those of the config file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from drivers.backend import Backend
from drivers.errors import UsageError
from drivers.support.files import check_writable
from hil.opening.backends import (
    ADAR_OPTIONS,
    BACKENDS,
    LINK_OPTIONS,
    PHASER_OPTIONS,
    open_backend,
)
from hil.opening.benches import METER_OPTIONS, STEER_OPTIONS
from hil.opening.layering import trace_defaults
from hil.policies.belief.prior import Prior
from hil.policies.catalogue import POLICY_OPTIONS
from hil.policies.chosen import choose_policy
from hil.runs.recorder import DatedIn
from hil.runs.run import Run, run_or_path
from hil.search.priors import read_prior
from hil.settings.config import warn_if_empty
from hil.settings.options import SETTINGS, broken_rules, pick
from hil.traces.codebooks import ARRAY_OPTIONS, CODEBOOK_OPTIONS
from hil.traces.reading.reader import TRACE_OPTIONS, read_trace
from hil.traces.trace import Trace

SEARCH_OPTIONS = ("policy", "budget", *POLICY_OPTIONS, "seed")
PRIOR_OPTIONS = ("unit", "missing", "beam_range")  # these apply to a prior of any kind
BACKEND_SECTIONS = {
    "Array": ("backend", *CODEBOOK_OPTIONS),
    "Simulator": (*ARRAY_OPTIONS, *LINK_OPTIONS),
    "Hardware": (*PHASER_OPTIONS, "cal"),
    "Arrays that take text commands": (*STEER_OPTIONS, "beam_elevations_deg", "grid"),
    "Meters": METER_OPTIONS,
    "Other ADAR1000 arrays": ADAR_OPTIONS,
}
RUNS_FOLDER = Path("runs")
RUN_FILE = "The run file (default: a new one in runs/)."


@dataclass(frozen=True)
class Request:
    typed: dict[str, Any]
    """What was on the command line, parsed."""

    config: dict[str, Any]
    """What the config file says. A command takes from it only what applies."""

    @property
    def backend(self) -> str:
        return str(self.get("backend", "sim"))

    @property
    def warnings(self) -> list[str]:
        """Those of the request itself."""
        files = self.typed.get("config", ())
        empty = warn_if_empty(files[0], self.config) if files else []
        return [*self.typed.get("notes", ()), *empty]

    def get(self, name: str, default: Any = None) -> Any:
        return self.pick(name).get(name, default)

    def pick(self, *names: str) -> dict[str, Any]:
        return pick(self.config | self.typed, names)

    def without(self, *names: str) -> "Request":
        typed, config = (
            {name: value for name, value in settings.items() if name not in names}
            for settings in (self.typed, self.config)
        )
        return Request(typed, config)

    def on_file(self, file: str) -> "Request":
        return Request(self.typed | {"file": file}, self.config)

    def with_defaults(self, defaults: Mapping[str, Any]) -> "Request":
        return Request(self.typed, {**defaults, **self.config})

    def list_of(self, name: str) -> tuple[Any, ...]:
        """A `listed` option. The config file gives one value."""
        value = self.get(name, ())
        return value if isinstance(value, tuple) else (value,)

    def policies(self) -> tuple[str, ...]:
        return self.list_of("policy") or ("ub3",)

    def policy_options(self, policies: Iterable[str]) -> dict[str, Any]:
        """Those typed, and those of the config file that one of these policies has."""
        accepted = {name for policy in policies for name in choose_policy(policy).option_names}
        given = pick(self.config, accepted & set(POLICY_OPTIONS)) | pick(self.typed, POLICY_OPTIONS)
        return given | ({"prior": self.prior()} if "prior" in given.keys() & accepted else {})

    def prior(self) -> Prior | None:
        if (path := self.get("prior")) is None:
            return None
        source, scored = run_or_path(path), Path(self.typed.get("file", ""))
        if isinstance(source, Run):
            return read_prior(source)
        is_alike = source.suffixes == scored.suffixes
        return read_prior(
            source, **(self.trace_options() if is_alike else self.pick(*PRIOR_OPTIONS))
        )

    def search(self) -> dict[str, Any]:
        """The policy, its options and the budget."""
        return self.pick("policy", "budget") | self.policy_options(self.policies())

    def refuse_others(self, owner: str, *allowed: str) -> None:
        for name in self.typed:
            if name in SETTINGS and name not in (*allowed, "file"):
                raise UsageError(f"{SETTINGS[name].flag} does not apply to {owner}")

    @cached_property
    def source(self) -> Run | Path:
        return run_or_path(self.typed["file"])

    def read_trace(self) -> Trace:
        return read_trace(self.source, **self.trace_options())

    def trace_options(self) -> dict[str, Any]:
        given = pick(trace_defaults(self.config, self.typed) | self.typed, TRACE_OPTIONS)
        if isinstance(beams := given.get("beams"), tuple):  # in `bench`, where it is a list
            if len(beams) > 1:
                raise UsageError("a trace takes only one number of --beams")
            given["beams"] = beams[0]
        return given

    def refuse_trace_options(self) -> None:
        """For a command whose FILE is optional, when it has none."""
        also = (
            *ARRAY_OPTIONS,
            *LINK_OPTIONS,
            *(() if self.backend == "sim" else ["grid", "missing"]),
        )
        if stray := sorted({"static", *TRACE_OPTIONS}.difference(also) & set(self.typed)):
            raise UsageError(f"{SETTINGS[stray[0]].flag} does not apply without a trace FILE")

    def open_backend(self, **extra: Any) -> Backend:
        """Options typed for another backend are passed on too, so that they are refused."""
        if refused := pick(broken_rules(self.config | self.typed), self.typed):
            raise UsageError(min(refused.values()))
        names = {name for kind in BACKENDS.values() for name in kind.options}
        return open_backend(
            self.get("backend"), config=self.config, **pick(self.typed, names) | extra
        )

    def open_backend_or_trace(self, seed: int, *own_options: str) -> Backend:
        """For a command whose FILE is optional. `own_options` apply to a trace as well."""
        if "file" not in self.typed:
            self.refuse_trace_options()
            return self.open_backend(seed=seed)
        self.refuse_others("a trace", *own_options, "static", *TRACE_OPTIONS)
        options = self.pick("file", "static") | self.trace_options()
        return open_backend("replay", seed=seed, **options)

    def run_file(self) -> Path | DatedIn:
        """Checked now, so that a taken name is refused before any hardware is touched."""
        return check_writable(self.typed["out"]) if "out" in self.typed else DatedIn(RUNS_FOLDER)
