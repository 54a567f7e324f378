"""A captured trace, played as if it were a radio."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar

from drivers.backend import Backend
from drivers.errors import UsageError
from drivers.options import values as v
from drivers.options.option import Option, pick
from hil.backends.kind import BackendKind, Setup
from hil.settings.seeds import settle_seed
from hil.traces.player import player_of
from hil.traces.reading.reader import read_trace
from hil.traces.reading.settings import TRACE_OPTIONS, PlayingSettings, ReadOptions


@dataclass(frozen=True, kw_only=True)
class ReplaySettings(PlayingSettings):
    title: ClassVar[str] = "Trace"

    file: Annotated[Path, Option("FILE", v.FILE, "The trace of the replay backend.")]


def _open(setup: Setup) -> Backend:
    settings = setup.settings(ReplaySettings)
    if setup.codebook is not None:
        raise UsageError(
            "a trace has its own beams", "Describe them with beam_angles_deg and elements"
        )
    trace = read_trace(settings.file, **pick(setup.values, TRACE_OPTIONS))
    return player_of(trace, settings.static, settle_seed(setup.values.get("seed")))


REPLAY = BackendKind(name="replay", settings=(ReplaySettings, ReadOptions), open=_open)
