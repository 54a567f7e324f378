"""A type checker must refuse each line that is marked, and no other. It is never run."""

import hil

array = hil.open_backend("sim", elements=8, angle_deg=17, taper="hann", seed=None)
array.set_weights([1, 0, 0, 0, 0, 0, 0, 0])
hil.open_backend().set_weights([1])
hil.open_backend("phaser", frequency_hz="10.525GHz", cal="cal.json").set_weights([1])
hil.open_backend("lab.py:Box", backend_options={"port": "COM3"})
compared: hil.Comparison = hil.bench("ub3", [40, 100], snr_db=[0, 10], paths=2, confidence=0.9)
tracked: hil.Tracking = hil.track(array, 16, "follow", periods=2)
hil.track(lambda beam: -50.0, 64, 16, "follow", periods=2)
run: hil.Run = hil.read_run("run.jsonl")
hil.align(array, 20, "mine.py:p", policy_options={"depth": 3})
hil.read_trace("log.csv", column=3, unit="linear", grid=(4, 4))
hil.doctor(array)

hil.open_backend("sim", elemnts="x")  # refused
hil.open_backend("sim", elements="x")  # refused
hil.open_backend("command").set_weights([1])  # refused
hil.open_backend(config="bench.toml").set_weights([1])  # refused
hil.bench(trails=100)  # refused
hil.align(array, confidense=0.9)  # refused
hil.find_beam(lambda beam: -50.0, 8, 20, confidence="high")  # refused
hil.track(array, period="long")  # refused
hil.track(array, periodz=2)  # refused
hil.read_trace("log.csv", unit="watts")  # refused
hil.replay("log.csv", colum="a")  # refused
hil.plan(snr=3)  # refused
hil.open_turntable("grbl", prt="COM1")  # refused
hil.EmulatedKit(angle=17)  # refused
