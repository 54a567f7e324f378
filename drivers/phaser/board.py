"""The Phaser's own board: two ADAR1000s, a synthesiser, switches and monitors."""

import time
from typing import Any, NamedTuple

from drivers.adar1000.beamformer import Beamformer
from drivers.errors import HardwareError
from drivers.links.endpoint import Endpoint
from drivers.links.libiio import Server, describe_server, load_adi

LO_TO_TRANSMITTER_PIN = "VCTRL_2"
RETUNE_SHOWS_AFTER_S = 0.06  # what one owner needed, with one kernel buffer as here
TUNING_HEADROOM_V = 1.0  # ADI's production test wants this much at either end
MONITOR_ERROR_V = 0.5  # of two dividers, on 14 V


class Monitors(NamedTuple):
    temperature_c: float
    supply_1v8_v: float
    supply_3v0_v: float
    supply_3v3_v: float
    supply_4v5_v: float
    tuning_supply_v: float
    usb_v: float
    current_a: float
    tuning_v: float

    @property
    def is_credible(self) -> bool:
        """No amplifier gives more than its supply, so such a reading is the monitor's fault."""
        return self.tuning_v <= self.tuning_supply_v + MONITOR_ERROR_V

    @property
    def tuning_is_high(self) -> bool:
        return self.is_credible and self.tuning_v > self.tuning_supply_v - TUNING_HEADROOM_V

    @property
    def tuning_is_low(self) -> bool:
        return self.is_credible and self.tuning_v < TUNING_HEADROOM_V


class PhaserBoard:
    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self._adi = load_adi()
        self._cn0566: Any = None
        self._gpios: Any = None

    def connect(self) -> None:
        # The switches come first, so that `close` can reach them if the constructor fails halfway.
        try:
            self.endpoint.call(self._connect_gpios)
        except HardwareError as error:
            if isinstance(error.__cause__, KeyError):  # a pin has no label
                check_server(self.endpoint, describe_server(self.endpoint))
            raise
        self.endpoint.call(self._construct)
        self.endpoint.call(lambda: self._cn0566.configure("rx"))

    def beamformer(self) -> Beamformer:
        """The eight elements. pyadi-iio numbers them from 1, and we from 0."""
        elements = self._cn0566.elements
        return Beamformer(self.endpoint, [elements[number] for number in sorted(elements)], "rx")

    def set_lo(self, lo_hz: float) -> None:
        self.endpoint.call(lambda: setattr(self._cn0566, "lo", lo_hz))
        time.sleep(RETUNE_SHOWS_AFTER_S)

    def read_monitors(self) -> Monitors:
        return Monitors(*self.endpoint.call(self._cn0566.read_monitor))

    def ping(self) -> None:
        """Make one round trip."""
        self.endpoint.call(lambda: self._cn0566.lo)

    def close(self) -> None:
        if self._gpios is None:
            return
        self.endpoint.shut_down(self._keep_lo_from_transmitter, self._connect_gpios)
        self._cn0566 = self._gpios = None

    def _connect_gpios(self) -> None:
        self._gpios = self._adi.one_bit_adc_dac(self.endpoint.route())

    def _construct(self) -> None:
        self._cn0566 = self._adi.CN0566(uri=self.endpoint.route())
        self._keep_lo_from_transmitter()  # the constructor routes it there

    def _keep_lo_from_transmitter(self) -> None:
        # pyadi-iio binds `gpio_*` per class, so with two kits open they would reach the wrong one.
        pins = {pin.attrs["label"].value: pin for pin in self._gpios._ctrl.channels if pin.output}
        level = pins[LO_TO_TRANSMITTER_PIN].attrs["raw"]
        level.value = "0"
        if int(level.value) != 0:
            raise HardwareError(f"{self.endpoint.name} keeps its LO routed to the transmitter")


def check_server(endpoint: Endpoint, server: Server) -> None:
    """pyadi-iio finds the board's switches by their labels, which iiod 1.x does not serve."""
    if not server.version.startswith("0."):
        raise HardwareError(
            f"{endpoint.name} runs iiod {server.version}, which pyadi-iio cannot drive a Phaser by",
            "Put libiio 0.x back on the Pi, or flash the Kuiper image that ADI names for the kit",
        )
