"""Find a phased array's strongest beam from a few noisy readings.

Only the names exported here are public.
"""

from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.errors import FileError, HardwareError, HilError, UsageError
from hil.alignment import Alignment, align, find_beam, sweep
from hil.backends import open_backend
from hil.experiments.replay import replay
from hil.policies.base import Probe
from hil.traces.reader import read_trace
from hil.traces.run import read_run
from hil.traces.trace import Trace

__all__ = [
    "Alignment",
    "Backend",
    "Codebook",
    "FileError",
    "HardwareError",
    "HilError",
    "Probe",
    "Trace",
    "UsageError",
    "align",
    "find_beam",
    "open_backend",
    "read_run",
    "read_trace",
    "replay",
    "sweep",
]
