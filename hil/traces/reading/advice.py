"""What to tell the user whose file's layout was refused. Only what works is suggested."""

import shlex
import time
from collections.abc import Callable
from typing import Any

from drivers.errors import HilError
from hil.traces.reading.context import Unclear
from hil.traces.reading.settings import TRACE_OPTIONS
from hil.traces.trace import Trace

RECIPE = "np.save('levels.npy', levels_db), of an array of sweeps by beams, gives a file we read"
MOST_SUGGESTIONS, MOST_SECONDS = 3, 2.0


def advice(refusal: Unclear, read_with: Callable[[dict[str, Any]], Trace | None]) -> str:
    """`read_with` is a trial reading, which gives None if the layout is still in doubt."""
    guesses, found, deadline_s = list(refusal.guesses), [], time.monotonic() + MOST_SECONDS
    for guess in guesses:  # which grows, since settling one doubt may uncover the next
        try:
            if trace := read_with(guess):
                beams = "x".join(map(str, trace.grid or [trace.beams]))
                sweeps = f"{trace.sweeps} sweep{'s' * (trace.sweeps > 1)}"
                found.append(f"{_as_flags(guess)} gives {sweeps} of {beams} beams")
        except HilError as error:
            further = error.guesses if isinstance(error, Unclear) else ()
            guesses += [guess | more for more in further if more.keys() - guess]
        if len(found) == MOST_SUGGESTIONS or time.monotonic() > deadline_s:
            break
    return f"{'; '.join(found)}. Otherwise {RECIPE}" if found else f"In Python, {RECIPE}"


def _as_flags(options: dict[str, Any]) -> str:
    return " ".join(
        TRACE_OPTIONS[name].flag + ("" if value is True else f" {shlex.quote(str(value))}")
        for name, value in options.items()
    )
