"""A turntable that is wherever it is told to be."""

from drivers.turntables.turntable import Turntable


class SimulatedTable(Turntable):
    _angle_deg = 0.0

    def move_to(self, angle_deg: float) -> float:
        self.check(angle_deg)
        self._angle_deg = angle_deg
        return angle_deg

    def angle_now_deg(self) -> float:
        return self._angle_deg
