"""The built-in policies, a row each. No other code goes by a policy's name."""

from hil.policies.auto import auto
from hil.policies.backtrack import ub3_backtrack
from hil.policies.bisect import bisect, bisect_needs
from hil.policies.coarse_fine import coarse_fine
from hil.policies.follow.beam_tracker import follow, remembering_follow
from hil.policies.follow.schedule import following
from hil.policies.guided import guided, learned, learned_needs
from hil.policies.monopulse.search import monopulse, monopulse_needs
from hil.policies.monopulse.tracker import monopulse_tracker
from hil.policies.paper.halving import halving, halving_needs
from hil.policies.paper.hba import hba
from hil.policies.paper.hosub import hosub, hosub_needs
from hil.policies.paper.lse import lse, lse_needs
from hil.policies.paper.mamba import mamba
from hil.policies.paper.sweep import sweep
from hil.policies.paper.ub3 import ub3, ub3_needs
from hil.policies.paper.uba import uba
from hil.policies.policy import Policy
from hil.policies.random_beams import random_beams

_ALL = [
    Policy("ub3", ub3, needs=ub3_needs, assumes_one_peak=True, has_error_bound=True),
    Policy(
        "ub3-backtrack",
        ub3_backtrack,
        revision=3,
        needs=ub3_needs,
        both_axes=True,
        checks_readings=True,
    ),
    Policy(
        "guided",
        guided,
        revision=5,
        both_axes=True,
        models_the_beams=True,
        checks_readings=True,
        takes_shifters=True,
    ),
    Policy("sweep", sweep, reads_every_beam=True),
    Policy("halving", halving, needs=halving_needs),
    Policy("lse", lse, needs=lse_needs, assumes_one_peak=True),
    Policy("hba", hba),
    Policy("hosub", hosub, needs=hosub_needs),
    Policy(
        "learned",
        learned,
        revision=4,
        needs=learned_needs,
        both_axes=True,
        checks_readings=True,
        detects_its_source=True,
    ),
    Policy(
        "follow",
        follow,
        revision=5,
        models_the_beams=True,
        both_axes=True,
        checks_readings=True,
        detects_its_source=True,
        tracker=following,
        with_memory=remembering_follow,
    ),
    Policy(
        "monopulse",
        monopulse,
        revision=2,
        needs=monopulse_needs,
        both_axes=True,
        detects_its_source=True,
        tracker=monopulse_tracker,
    ),
    Policy("uba", uba, both_axes=True, uses_every_slot=True),
    Policy("mamba", mamba, both_axes=True, uses_every_slot=True),
    Policy("coarse-fine", coarse_fine, both_axes=True),
    Policy("auto", auto, revision=2, both_axes=True, models_the_beams=True, takes_shifters=True),
    Policy("bisect", bisect, needs=bisect_needs, detects_its_source=True),
    Policy("random", random_beams, both_axes=True),
]
POLICIES = {policy.name: policy for policy in _ALL}
