"""All that `hil` exports. Nothing else is public."""

from calibration.adi_pickles import import_adi_calibration
from calibration.displayable import Displayable
from calibration.elements import measure_elements
from calibration.record import Calibration, read_calibration
from calibration.routine import calibrate, recheck
from drivers.backend import Backend, Corrections, ElementArray
from drivers.codebook import Codebook
from drivers.errors import FileError, HardwareError, HilError, UsageError
from drivers.turntables.turntable import Turntable
from hil.analysis.change import Change
from hil.analysis.other_paths import OtherPath
from hil.backends.pair import pair
from hil.checkup.check import Check
from hil.experiments.bench import bench
from hil.experiments.campaign import campaign
from hil.experiments.campaign_results import Campaign, CampaignRow
from hil.experiments.diff import Diff, diff
from hil.experiments.exact_replay import ExactReplay, replay_exactly
from hil.experiments.paired import Pairing
from hil.experiments.paper import paper_bench
from hil.experiments.plan import Plan, plan
from hil.experiments.replay import Replay, replay
from hil.experiments.results import Comparison, Row, read_results
from hil.opening.backends import open_backend
from hil.opening.doctor import doctor
from hil.opening.turntables import open_turntable
from hil.policies.base import Answer, Direction, Expected, Probe
from hil.policies.chosen import policy
from hil.policies.paper.bounds import error_lower_bound, error_upper_bound
from hil.report.publish import plot, save_figures, save_table, write_report
from hil.runs.run import Run, read_run
from hil.search.aligner import Aligner
from hil.search.aligning import align, find_beam
from hil.search.alignment import Alignment, AxisBeam
from hil.search.follower import Follower, Update
from hil.search.sweeping import sweep
from hil.search.tracking.track import Tracking, track
from hil.search.tuning import Tuning, find_weights, tune
from hil.settings.keywords import (
    BackendOptions,
    BenchOptions,
    PlanOptions,
    PolicyOptions,
    ReplayOptions,
    TraceOptions,
    TurntableOptions,
)
from hil.testing.contract import check_backend
from hil.traces.export import export
from hil.traces.reading.reader import read_trace
from hil.traces.trace import Channels, Trace
from sim_backend.emulator.keywords import SceneOptions
from sim_backend.emulator.kit import EmulatedKit

__all__ = [
    "Aligner",
    "Alignment",
    "Answer",
    "AxisBeam",
    "Backend",
    "BackendOptions",
    "BenchOptions",
    "Calibration",
    "Campaign",
    "CampaignRow",
    "Change",
    "Channels",
    "Check",
    "Codebook",
    "Comparison",
    "Corrections",
    "Diff",
    "Direction",
    "Displayable",
    "ElementArray",
    "EmulatedKit",
    "ExactReplay",
    "Expected",
    "FileError",
    "Follower",
    "HardwareError",
    "HilError",
    "OtherPath",
    "Pairing",
    "Plan",
    "PlanOptions",
    "PolicyOptions",
    "Probe",
    "Replay",
    "ReplayOptions",
    "Row",
    "Run",
    "SceneOptions",
    "Trace",
    "TraceOptions",
    "Tracking",
    "Tuning",
    "Turntable",
    "TurntableOptions",
    "Update",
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
    "measure_elements",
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
