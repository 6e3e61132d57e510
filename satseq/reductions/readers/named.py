"""Graphs that are asked for by name, such as `petersen` or `cycle:6`."""

import re

from satseq.errors import InputError, unknown
from satseq.reductions.sources import Source, as_source

# networkx makes each of these with a function NAME_graph.
_NAMES = (
    "bull",
    "chvatal",
    "cubical",
    "desargues",
    "diamond",
    "dodecahedral",
    "florentine_families",
    "frucht",
    "heawood",
    "house",
    "house_x",
    "icosahedral",
    "karate_club",
    "krackhardt_kite",
    "les_miserables",
    "moebius_kantor",
    "octahedral",
    "pappus",
    "petersen",
    "sedgewick_maze",
    "tetrahedral",
    "truncated_cube",
    "truncated_tetrahedron",
    "tutte",
)
_FAMILIES = ("complete", "cycle", "empty", "ladder", "path", "star", "wheel")
_SIZE_DIGITS = 3
_SIZED = re.compile(f"({'|'.join(_FAMILIES)})[:_]?([0-9]{{1,{_SIZE_DIGITS}}})")


def named_graph(name: str) -> Source:
    """Make the graph of this name. The caller has found that no file has the name."""
    import networkx

    key = name.lower().replace("-", "_").removesuffix("_graph")
    if key == "karate":
        key = "karate_club"
    if sized := _SIZED.fullmatch(key):
        family = sized[1]
        size = int(sized[2])
        if family == "star" and size > 0:
            size -= 1  # networkx does not count the hub
        return as_source(getattr(networkx, f"{family}_graph")(size), name)
    if key not in _NAMES:
        sized_names = ", ".join(f"{family}:N" for family in _FAMILIES)
        advice = f"the names are {', '.join(_NAMES)}, and for N up to {10**_SIZE_DIGITS - 1}: {sized_names}"
        raise InputError(f"no such file, and {unknown('graph', name, _NAMES)}", file=name, advice=advice)
    return as_source(getattr(networkx, f"{key}_graph")(), name)
