"""What a diff's figures mean, and what to do next."""

from collections.abc import Sequence

from hil.analysis.change import Change
from hil.analysis.pattern_changes import SPOILT

OF_DIRECTION = ("peak angle", "peak elevation", "transmit angle")
OF_SHAPE = ("beamwidth", "highest side lobe", "shape", "worst strong beam")


def causes_of(changes: Sequence[Change]) -> list[str]:
    def failed(*names: str) -> list[Change]:
        return [change for change in changes if not change.ok and change.name.startswith(names)]

    causes = []
    if moves := failed(*OF_DIRECTION):
        moved_deg = max(abs((each.new or 0) - (each.old or 0)) for each in moves)
        causes.append(
            f"The source has moved by {moved_deg:.1f}°, or the array has been turned. Put it back, "
            "or take a new baseline."
        )
    for level in failed("peak level"):
        causes.append(_of_the_level(level))
    if failed(*OF_SHAPE):
        causes.append(
            "The array's shape has changed: an element has, or there is a new reflection. Run "
            "`ub3 doctor --cal` with the calibration, which names the element."
        )
    if failed(SPOILT):
        causes.append(
            "The source came and went during the new capture. Check its battery and its cables, "
            "and that nobody walks through the path."
        )
    if numbers := dict.fromkeys(change.name.split()[1] for change in failed("element ")):
        which = (
            f"Element {', '.join(numbers)} has"
            if len(numbers) == 1
            else f"Elements {', '.join(numbers)} have"
        )
        causes.append(
            f"{which} changed against the others. If the source stood at boresight both times, "
            "inspect the board, and use the new calibration."
        )
    if failed("phase sign"):
        causes.append(
            "The sign of the phase between the receivers has changed. Check their cables."
        )
    return causes


def _of_the_level(level: Change) -> str:
    if level.new is None or level.old is None:
        return "Nothing was detected in the new capture. Check that the source is on."
    change_db = level.new - level.old
    return (
        f"The whole level has {'risen' if change_db > 0 else 'fallen'} by {abs(change_db):.1f} dB. "
        "Check the source's battery and distance, the cables, and the receiver's gain."
    )
