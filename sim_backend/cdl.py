"""Draw a channel from one of 3GPP's clustered delay lines. docs/simulating.md describes it.

The band is wide, so the rays of a cluster add in amplitude, and the clusters add in power.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Complexes, Floats
from sim_backend.cdl_tables import MODELS, RAY_OFFSETS
from sim_backend.channel import Link, draw_element_errors, waves_along

MOST_TURN_DEG = 60.0
DEPARTURE, ARRIVAL = 0, 1


@dataclass(frozen=True)
class ClusteredChannel:
    """Amplitudes are relative to the noise floor's. The strongest cluster is the first."""

    amplitudes: Complexes
    """(clusters, rays)."""
    azimuths_deg: Floats
    """Of departure and of arrival, before the turn: (2, clusters, rays)."""
    zeniths_deg: Floats
    """(2, clusters, rays)."""
    turns_deg: Floats
    """Each end's azimuths are all turned by this: (2,)."""
    own_end: int
    """The end that `--angle` turns: the base station, or the receiver of a pair."""
    element_errors: Complexes

    @property
    def source_deg(self) -> float:
        """The azimuth of the strongest cluster."""
        return float(self.azimuths_deg[self.own_end, 0].mean() + self.turns_deg[self.own_end])

    def turned_to(self, angle_deg: float) -> "ClusteredChannel":
        turns_deg = self.turns_deg.copy()
        turns_deg[self.own_end] = angle_deg
        return replace(self, turns_deg=turns_deg)

    def in_slot(self, slot: int, link: Link) -> "ClusteredChannel":
        """Movement turns every cluster, and a blockage shades the strongest."""
        amplitudes = self.amplitudes.copy()
        amplitudes[0] *= link.blockage_factor(slot)
        turned = self.turned_to(self.turns_deg[self.own_end] + link.speed_deg_per_slot * slot)
        return replace(turned, amplitudes=amplitudes)

    def at_elements(self, codebook: Codebook) -> Complexes:
        """What each element contributes at weight 1: (clusters, elements).

        A ray's phase step is 2π d sin(azimuth) sin(zenith) along a horizontal line of elements, and
        2π d cos(zenith) along a vertical one.
        """
        azimuths = np.radians(self.azimuths_deg + self.turns_deg[:, None, None])
        zeniths = np.radians(self.zeniths_deg)
        horizontal = np.sin(azimuths) * np.sin(zeniths)
        is_pair = codebook.kind == "pair"
        first_sines = horizontal[DEPARTURE] if is_pair else np.cos(zeniths[DEPARTURE])
        first_line, second_line = codebook.axes or (codebook, codebook)
        rows, columns = codebook.shape
        first = _waves_of_rays(first_line, first_sines, rows) * self.amplitudes[..., None]
        second = _waves_of_rays(second_line, horizontal[self.own_end], columns)
        field = (first.transpose(0, 2, 1) @ second).reshape(len(self.amplitudes), -1)
        return np.asarray(field * self.element_errors / math.sqrt(field.shape[1]))


def _waves_of_rays(line: Codebook, sines: Floats, elements: int | None) -> Complexes:
    """(clusters, rays, elements)."""
    return waves_along(line, sines.ravel(), elements).reshape(*sines.shape, -1)


def draw_clusters(link: Link, codebook: Codebook, rng: np.random.Generator) -> ClusteredChannel:
    model = MODELS[str(link.channel_model)]
    direct = [model.direct_ray] if model.direct_ray else []
    paths = np.array([*direct, *sorted(model.clusters, reverse=True)], dtype=float)
    powers = 10 ** (paths[:, 0] / 10)

    # Each of the four angles has the offsets in an order of its own: (4, clusters, rays).
    offsets = np.tile(np.outer([1, -1], RAY_OFFSETS).ravel(), (4, len(paths), 1))
    offsets_deg = rng.permuted(offsets, axis=2) * np.array(model.spreads_deg)[:, None, None]
    rays = offsets.shape[2]
    shares = np.full((len(paths), rays), 1 / rays)
    if direct:
        offsets_deg[:, 0] = 0
        shares[0] = np.arange(rays) == 0
    angles_deg = paths[:, 1:].T[..., None] + offsets_deg

    ray_powers = shares * (powers / powers.sum())[:, None]
    phases = np.exp(2j * np.pi * rng.random(ray_powers.shape))
    own_end = ARRIVAL if codebook.kind == "pair" else DEPARTURE
    return ClusteredChannel(
        amplitudes=link.source_amplitude * np.sqrt(ray_powers) * phases,
        azimuths_deg=angles_deg[:2],
        zeniths_deg=angles_deg[2:],
        turns_deg=_draw_turns_deg(link, own_end, rng),
        own_end=own_end,
        element_errors=draw_element_errors(link, codebook, rng),
    )


def _draw_turns_deg(link: Link, own_end: int, rng: np.random.Generator) -> Floats:
    turns_deg = rng.uniform(-MOST_TURN_DEG, MOST_TURN_DEG, 2)
    if link.angle_deg is not None:
        turns_deg[:] = link.angle_deg
    if link.transmit_angle_deg is not None and own_end == ARRIVAL:
        turns_deg[DEPARTURE] = link.transmit_angle_deg
    return turns_deg
