"""Wrap a vendor's library. Run: ub3 align --backend vendor_array:Box --policy guided"""

import math

import hil


class VendorLibrary:
    """Stands in for the closed library of a beamformer with a power detector."""

    def set_beam_angle(self, theta_deg):
        self.theta_deg = theta_deg

    def get_power_dbm(self):
        return -40 + 10 * math.log10(math.exp(-(((self.theta_deg - 20) / 8) ** 2)) + 0.01)

    def shut_down(self):
        self.theta_deg = None


class Box(hil.Backend):
    """With a --meter, `steer` alone would do."""

    codebook = hil.Codebook.from_angles(range(-45, 46, 5))
    unit = "dBm"

    def __init__(self):
        self.library = VendorLibrary()

    def steer(self, beam):
        self.library.set_beam_angle(self.codebook.angle_deg(beam))

    def measure(self, count):
        return [self.library.get_power_dbm() for _ in range(count)]

    def close(self):
        self.library.shut_down()
        super().close()
