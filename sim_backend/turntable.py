"""A turntable that is wherever it is told to be."""

from drivers.turntables.turntable import Turntable


class SimulatedTable(Turntable):
    def move_to(self, angle_deg: float) -> float:
        self.check(angle_deg)
        return angle_deg
