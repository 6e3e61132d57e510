"""The inner loop of local search, in Cython's pure Python mode: one class for each way to judge a form.

`build` compiles these files into one module when satseq is installed. That module's name holds a checksum of
them, so a build of other source is never found. Without a build, the same source runs as plain Python.

Cython infers the types of locals. One that is given a Python object, such as a module's constant, becomes a
Python object too, and slows its loop many times. So numbers belong in `tuning`, which `build` writes in.
"""

import os
import zlib

FOLDER = os.path.dirname(os.path.abspath(__file__))
# The files that are joined, in an order in which each needs only those before it.
SOURCES = (
    "native",
    "moves",
    "term",
    "ratios",
    "windows",
    "members",
    "pairs",
    "runs",
    "positions",
    "stations",
    "goals",
    "drawing",
    "annealer",
)
AVX2_FLAGS = ("avx2", "bmi2", "popcnt")


def module_name(*, avx2: bool) -> str:
    """The name of the module that is compiled from the present source."""
    checksum = 0
    for name in (*SOURCES, "tuning", "build"):
        with open(os.path.join(FOLDER, f"{name}.py"), "rb") as source:
            checksum = zlib.crc32(source.read(), checksum)
    variant = "_avx2" if avx2 else ""
    return f"compiled_{checksum:08x}{variant}"
