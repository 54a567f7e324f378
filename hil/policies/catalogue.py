"""The built-in policies, a row each. No other code goes by a policy's name."""

from collections.abc import Callable
from dataclasses import dataclass

from drivers.diagnostics import Diagnostic
from hil.policies.auto import auto
from hil.policies.backtrack import ub3_backtrack
from hil.policies.base import Policy, Tracker
from hil.policies.coarse_fine import coarse_fine
from hil.policies.follow.beam_tracker import follow, remembering_follow
from hil.policies.follow.schedule import following
from hil.policies.guided import guided, learned
from hil.policies.monopulse.search import monopulse
from hil.policies.monopulse.tracker import monopulse_tracker
from hil.policies.paper.halving import halving
from hil.policies.paper.hba import hba, range_diagnostics
from hil.policies.paper.hosub import hosub
from hil.policies.paper.lse import lse
from hil.policies.paper.mamba import mamba
from hil.policies.paper.sweep import sweep
from hil.policies.paper.ub3 import ub3
from hil.policies.paper.uba import uba


@dataclass(frozen=True)
class Entry:
    """A policy, and what it assumes. A user's own gets the defaults."""

    function: Policy
    revision: int = 1
    """It rises when a seed no longer gives the same readings, and old runs cannot repeat."""
    is_users: bool = False
    takes_shifters: bool = False
    """It is told what weights the array can be sent, as its keyword `shifters`."""
    assumes_one_peak: bool = False
    has_error_bound: bool = False
    """The paper's Theorem 1 is about it."""
    searches_both_axes: bool = False
    """Otherwise it is run on one axis at a time."""
    reads_every_beam: bool = False
    """If the budget allows. The axes then make no difference."""
    checks_readings: bool = False
    """It sets outliers aside."""
    detects_its_source: bool = False
    """It has its own test for a source, since a handful of readings shows no contrast."""
    uses_every_slot: bool = False
    """In a track, the beams that it reads also carry the data."""
    tracker: Callable[..., Tracker] | None = None
    """In a track, this decides for itself when to look. It is called as `function` is."""
    with_memory: Callable[..., Policy] | None = None
    """From the codebook and the options, a policy that starts each search from the one before."""
    level_diagnostics: Callable[..., list[Diagnostic]] | None = None
    """From the strongest level and the options, whatever only this policy must warn of."""


POLICIES = {
    "ub3": Entry(ub3, assumes_one_peak=True, has_error_bound=True),
    "ub3-backtrack": Entry(ub3_backtrack, 3, searches_both_axes=True, checks_readings=True),
    "guided": Entry(guided, 4, searches_both_axes=True, checks_readings=True, takes_shifters=True),
    "sweep": Entry(sweep, reads_every_beam=True),
    "halving": Entry(halving),
    "lse": Entry(lse, assumes_one_peak=True),
    "hba": Entry(hba, level_diagnostics=range_diagnostics),
    "hosub": Entry(hosub),
    "learned": Entry(
        learned, 4, searches_both_axes=True, checks_readings=True, detects_its_source=True
    ),
    "follow": Entry(
        follow,
        4,
        searches_both_axes=True,
        checks_readings=True,
        detects_its_source=True,
        tracker=following,
        with_memory=remembering_follow,
    ),
    "monopulse": Entry(
        monopulse, 2, searches_both_axes=True, detects_its_source=True, tracker=monopulse_tracker
    ),
    "uba": Entry(uba, searches_both_axes=True, uses_every_slot=True),
    "mamba": Entry(mamba, searches_both_axes=True, uses_every_slot=True),
    "coarse-fine": Entry(coarse_fine, searches_both_axes=True),
    "auto": Entry(auto, takes_shifters=True, searches_both_axes=True),
}
POLICY_OPTIONS = ("average", "confidence", "prior", "reward_range_db", "noise_db")
