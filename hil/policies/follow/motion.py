"""Where a source will be: Kalman filters of place and speed, from calm to wild, that compete.

Places are in beam widths, and time is in updates.
"""

import numpy as np

from drivers.support.numpy_types import Floats
from hil.policies.guided.places import Places

ACCELERATIONS = np.array([0.01, 0.05, 0.2, 0.6])[:, None]  # each filter's, as a standard deviation
SWITCH_RATE = 0.03  # from one filter's kind of motion to each other's
UNKNOWN_SPEED, CREEP = 0.3, 0.2
TINY = 1e-30


class Motion:
    def __init__(self, places: Places, odds: Floats, speed: Floats | float = 0.0) -> None:
        """Start from these odds of the shapes, as far as they lie round the likeliest."""
        self._places, filters = places, len(ACCELERATIONS)
        centre = places.widths[:, odds.argmax()]
        offsets = places.offsets(centre)
        near = odds * (np.abs(offsets) < 1).all(axis=0)
        mean = offsets @ near / near.sum()
        variance = (offsets - mean[:, None]) ** 2 @ near / near.sum()
        self._shares = np.full(filters, 1 / filters)
        # By filter and axis: place, speed, and their variance, covariance and variance.
        state = np.broadcast_arrays(centre + mean, speed, variance, 0.0, UNKNOWN_SPEED**2)
        self._state: Floats = np.array(state)[:, None].repeat(filters, axis=1)
        self._worked_out: tuple[Floats, tuple[Floats, Floats, Floats]] | None = None

    @property
    def now(self) -> Floats:
        """The place and the speed, along each axis."""
        mean: Floats = self._shares @ self._state[:2]
        return mean

    def apart(self, other: "Motion") -> float:
        offsets, period = self.now[0] - other.now[0], self._places.period[:, 0]
        return float(np.linalg.norm(offsets - period * np.rint(offsets / period)))

    def nudge(self, change: Floats) -> None:
        self._state = np.concatenate([self._state[:2] + change[:, None], self._state[2:]])

    def unsettle(self) -> None:
        """The source may have crept away unseen."""
        self._state = self._state + np.array([0, 0, CREEP**2, 0, 0])[:, None, None]

    def advance(self, time: float) -> None:
        filters, rate = len(self._shares), SWITCH_RATE * min(time, 1)
        flows = (rate + (1 - filters * rate) * np.eye(filters)) * self._shares
        self._shares = flows.sum(axis=1)
        centre = self.now
        x, v = self._state[:2] - centre[:, None]
        moments = np.array([x, v, *(self._state[2:] + np.array([x * x, x * v, v * v]))])
        x, v, xx, xv, vv = (flows / self._shares[:, None]) @ moments
        xx, xv, vv, noise = xx - x * x, xv - x * v, vv - v * v, ACCELERATIONS**2 * time
        x, v = x + centre[0], v + centre[1]
        xx += 2 * time * xv + time**2 * (vv + noise / 3)
        self._state = np.array([x + time * v, v, xx, xv + time * (vv + noise / 2), vv + noise])

    def odds(self) -> Floats:
        """Of each shape."""
        odds: Floats = self._shares @ self._kernels()[0]
        return odds

    def correct(self, likelihoods: Floats) -> None:
        """Take in how well each shape explained the readings."""
        kernels, offsets, spread = self._kernels()
        joint = kernels * (likelihoods + TINY)
        totals = joint.sum(axis=1)
        weights = (joint / totals[:, None])[:, None]
        moved = (weights * offsets).sum(axis=2)
        learnt = 1 - ((weights * offsets**2).sum(axis=2) - moved**2) / spread
        x, v, xx, xv, vv = self._state
        self._state = np.array(
            [
                x + xx / spread * moved,
                v + xv / spread * moved,
                xx - xx * xx / spread * learnt,
                xv - xx * xv / spread * learnt,
                vv - xv * xv / spread * learnt,
            ]
        )
        self._shares = self._shares * totals / (self._shares @ totals)

    def _kernels(self) -> tuple[Floats, Floats, Floats]:
        """For each filter: the shapes' odds, their offsets, and its variance on their grid."""
        if self._worked_out is None or self._worked_out[0] is not self._state:
            offsets = self._places.offsets(self._state[0])
            spread = self._state[2] + self._places.cell.T**2 / 4
            exponents = (offsets**2 / spread[..., None]).sum(axis=1) / -2
            kernels = np.exp((exponents - exponents.max(axis=1, keepdims=True)).clip(-60))
            kernels /= kernels.sum(axis=1, keepdims=True)
            self._worked_out = self._state, (kernels, offsets, spread)
        return self._worked_out[1]
