"""An asyncio program keeps its own loop, and asks which beam to read next."""

import asyncio

import hil


async def read_level_db(beam):
    """Steer your array and read your receiver here. This stand-in peaks on beam 19."""
    await asyncio.sleep(0.001)
    return -60 - abs(beam - 19)


async def align():
    aligner = hil.Aligner(64, budget=20, policy="guided")
    while (beam := aligner.ask()) is not None:
        aligner.tell(await read_level_db(beam))
    return aligner.result


result = asyncio.run(align())
print(f"best beam {result.beam}", *result.warnings, sep="\n")
