"""All that `hil` exports. Nothing else is public."""

from calibration.adi_pickles import import_adi_calibration
from calibration.record import Calibration, read_calibration
from calibration.routine import calibrate, recheck
from drivers.backend import Backend, Corrections, ElementArray
from drivers.codebook import Codebook
from drivers.errors import FileError, HardwareError, HilError, UsageError
from hil.checkup.examine import doctor
from hil.experiments.bench import bench
from hil.experiments.campaign import campaign
from hil.experiments.diff import diff
from hil.experiments.exact_replay import replay_exactly
from hil.experiments.paper import paper_bench
from hil.experiments.plan import plan
from hil.experiments.replay import replay
from hil.experiments.results import read_results
from hil.opening.backends import open_backend
from hil.opening.pairs import pair
from hil.opening.turntables import open_turntable
from hil.policies.base import Answer, Probe
from hil.policies.chosen import policy
from hil.policies.paper.bounds import error_lower_bound, error_upper_bound
from hil.report.publish import plot, save_figures, save_table, write_report
from hil.runs.run import read_run
from hil.search.aligner import Aligner
from hil.search.aligning import align, find_beam
from hil.search.alignment import Alignment
from hil.search.follower import Follower
from hil.search.sweeping import sweep
from hil.search.tracking.track import track
from hil.search.tuning import find_weights, tune
from hil.testing.contract import check_backend
from hil.traces.export import export
from hil.traces.reading.reader import read_trace
from hil.traces.trace import Trace
from sim_backend.emulator.kit import EmulatedKit

__all__ = [
    "Aligner",
    "Alignment",
    "Answer",
    "Backend",
    "Calibration",
    "Codebook",
    "Corrections",
    "ElementArray",
    "EmulatedKit",
    "FileError",
    "Follower",
    "HardwareError",
    "HilError",
    "Probe",
    "Trace",
    "UsageError",
    "align",
    "bench",
    "calibrate",
    "campaign",
    "check_backend",
    "diff",
    "doctor",
    "error_lower_bound",
    "error_upper_bound",
    "export",
    "find_beam",
    "find_weights",
    "import_adi_calibration",
    "open_backend",
    "open_turntable",
    "pair",
    "paper_bench",
    "plan",
    "plot",
    "policy",
    "read_calibration",
    "read_results",
    "read_run",
    "read_trace",
    "recheck",
    "replay",
    "replay_exactly",
    "save_figures",
    "save_table",
    "sweep",
    "track",
    "tune",
    "write_report",
]
