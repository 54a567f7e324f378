"""Ask a backend what it can do, to know which controls to show."""

from calibration.elements import has_two_receivers
from drivers.abilities import ShowsItsSpectrum
from drivers.backend import Backend, ElementArray, sets_any_weights
from drivers.errors import UsageError
from hil.analysis.places import lies_along_angles, places_of
from hil.panel.controls import Started
from hil.panel.pattern import MOST_BEAMS_FOR_THEORY
from hil.panel.view import Offer
from hil.policies.catalogue import POLICIES
from hil.policies.chosen import choose_policy
from hil.search.preparing import MAX_BUDGET, prepare

MOST_BITS_OFFERED = 6


def offer_of(backend: Backend, started: Started) -> Offer:
    codebook = backend.codebook
    is_line = isinstance(backend, ElementArray) and codebook.has_geometry
    own_bits = getattr(backend, "phase_bits", None) or MOST_BITS_OFFERED + 1
    name = str(backend.describe().get("name"))
    named = [started.search["policy"]] if "policy" in started.search else []
    return Offer(
        title=f"{'the simulator' if name == 'sim' else name}, with {codebook.beams} beams",
        unit=backend.unit,
        codebook=codebook,
        places=places_of(codebook),
        has_angles=lies_along_angles(codebook),
        policies=[
            policy
            for policy in dict.fromkeys([*named, *POLICIES])
            if policy in named or (policy != "follow" and _can_run(policy, backend, started))
        ],
        can_compute=is_line
        and sets_any_weights(backend)
        and has_two_receivers(backend)
        and backend.is_narrow_band
        and codebook.beams <= MOST_BEAMS_FOR_THEORY,
        can_taper=is_line and sets_any_weights(backend),
        can_squint=is_line and started.source_hz is not None,
        bits=list(range(1, min(own_bits, MOST_BITS_OFFERED + 1))) if is_line else [],
        has_spectrum=isinstance(backend, ShowsItsSpectrum),
    )


def options_for(policy: str, started: Started) -> dict[str, object]:
    """All that were given, for the policy that was named. Any other gets those that it has."""
    options = {k: v for k, v in started.search.items() if k not in ("policy", "budget")}
    if policy == started.search.get("policy"):
        return options
    return {name: value for name, value in options.items() if choose_policy(policy).takes(name)}


def _can_run(policy: str, backend: Backend, started: Started) -> bool:
    try:
        prepare(policy, backend, MAX_BUDGET, options_for(policy, started))
    except UsageError:
        return False
    return True
