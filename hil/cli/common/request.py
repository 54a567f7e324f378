"""What the user asked a command for: the options typed, over those of the config file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.errors import UsageError
from drivers.options.option import Option, omit, pick, without_effect
from drivers.support.files import check_writable
from hil.backends.kind import BackendKind
from hil.backends.simulator import SIMULATOR
from hil.opening.backends import open_backend, open_with
from hil.opening.config import warn_if_empty
from hil.opening.registry import BACKEND, BACKEND_OPTIONS, OPTIONS, kind_of
from hil.opening.resolving import Resolved, layered, of_a_trace
from hil.policies.belief.prior import Prior
from hil.policies.chosen import choose_policy
from hil.policies.settings import POLICY_OPTIONS
from hil.runs.recorder import DatedIn
from hil.runs.run import Run, run_or_path
from hil.search.priors import read_prior
from hil.traces.reading.reader import read_trace
from hil.traces.reading.settings import TRACE_OPTIONS
from hil.traces.trace import Trace


def _by_section(options: Iterable[Option]) -> dict[str, list[Option]]:
    sections: dict[str, list[Option]] = {}
    for option in options:
        sections.setdefault(option.section, []).append(option)
    return sections


SEARCH_OPTIONS = ("policy", "budget", *POLICY_OPTIONS, "seed")
PRIOR_OPTIONS = ("unit", "missing", "beam_range")  # these apply to a prior of any kind
# A trace is a command's FILE, and a pair's ends are tables of the config file.
BACKEND_SECTIONS = omit(_by_section([BACKEND, *BACKEND_OPTIONS.values()]), ["Trace", "Pairs"])
RUNS_FOLDER = Path("runs")
RUN_FILE = "The run file (default: a new one in runs/)."


@dataclass(frozen=True)
class Request:
    typed: dict[str, Any]
    """What was on the command line, parsed."""

    config: dict[str, Any]
    """What the config file says. A command takes from it only what applies."""

    notes: tuple[str, ...] = ()
    """Warnings about how it was typed."""

    words: Mapping[str, list[str]] = field(default_factory=dict)
    """The words of the command line, by the name of their option."""

    @cached_property
    def _resolved(self) -> Resolved:
        return layered(self.typed, self.config)

    @property
    def backend_name(self) -> str | None:
        name: str | None = self.get("backend")
        return name

    @property
    def backend(self) -> BackendKind:
        return kind_of(self.backend_name or SIMULATOR.name)

    @property
    def warnings(self) -> list[str]:
        """Those of the request itself."""
        files = self.typed.get("config", ())
        empty = warn_if_empty(files[0], self.config) if files else []
        return [*self.notes, *self._resolved.warnings, *empty]

    def get(self, name: str, default: Any = None) -> Any:
        return self._resolved.values.get(name, default)

    def pick(self, *names: str) -> dict[str, Any]:
        return pick(self._resolved.values, names)

    def without(self, *names: str) -> "Request":
        return replace(self, typed=omit(self.typed, names), config=omit(self.config, names))

    def on_file(self, file: str) -> "Request":
        return replace(self, typed=self.typed | {"file": file})

    def with_defaults(self, defaults: Mapping[str, Any]) -> "Request":
        return replace(self, config={**defaults, **self.config})

    def list_of(self, name: str) -> tuple[Any, ...]:
        """A `listed` option. The config file gives one value."""
        value = self.get(name, ())
        return value if isinstance(value, tuple) else (value,)

    def policies(self) -> tuple[str, ...]:
        return self.list_of("policy") or ("ub3",)

    def policy_options(self, policies: Iterable[str]) -> dict[str, Any]:
        """Those typed, and those of the config file that one of these policies has."""
        accepted = {name for policy in policies for name in choose_policy(policy).option_names}
        given = self.pick(*POLICY_OPTIONS.keys() & {*accepted, *self.typed, "policy_options"})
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
            if name in OPTIONS and name not in (*allowed, "file"):
                raise UsageError(f"{OPTIONS[name].flag} does not apply to {owner}")

    @cached_property
    def source(self) -> Run | Path:
        return run_or_path(self.typed["file"])

    def read_trace(self) -> Trace:
        return read_trace(self.source, **self.trace_options())

    def trace_options(self) -> dict[str, Any]:
        values, _ = layered(self.typed, of_a_trace(self.config, self.typed))
        given = pick(values, TRACE_OPTIONS)
        if isinstance(beams := given.get("beams"), tuple):  # in `bench`, where it is a list
            if len(beams) > 1 and not given.get("channels"):
                raise UsageError("a trace takes only one number of --beams, without --channels")
            given["beams"] = beams[0]
        return given

    def refuse_trace_options(self) -> None:
        """For a command whose FILE is optional, when it has none."""
        if stray := sorted(
            {"static", *TRACE_OPTIONS} & self.typed.keys() - self.backend.options.keys()
        ):
            raise UsageError(f"{OPTIONS[stray[0]].flag} does not apply without a trace FILE")

    def open_backend(
        self, codebook: Codebook | None = None, is_test: bool = False, **extra: Any
    ) -> Backend:
        """Options typed for another backend are passed on too, so that they are refused."""
        if refused := pick(without_effect(self._resolved.values, OPTIONS), self.typed):
            raise UsageError(min(refused.values()))
        given = pick(self.typed, [*BACKEND_OPTIONS, "seed"]) | extra
        return open_with(self.backend_name, codebook, self.config, given, is_test)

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
