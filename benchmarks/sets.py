"""The instance sets."""

from pathlib import Path

import satseq
from benchmarks.harness import Bench


def csplib(bench: Bench, folder: str = "", status: str = "") -> dict[Path, tuple[str, int]]:
    """Each file with its known status and the fewest violations published."""
    rows = (line.split("\t") for line in (bench.data / "csplib/expected.tsv").read_text().splitlines()[1:])
    return {
        bench.data / "csplib" / name: (known, int(violations))
        for name, known, violations in rows
        if name.startswith(folder) and status in ("", known)
    }


def renault(bench: Bench) -> list[Path]:
    return sorted((bench.data / "renault").iterdir())


def distance(bench: Bench) -> list[Path]:
    return sorted((bench.data / "distance").glob("*.json"))


def generated(bench: Bench, prefix: str = "", seed: int = 100) -> list[Path]:
    """200 cars with 8 to 12 options: counted off a valid sequence, or drawn from 30 types with no promise."""
    shapes = [(kind, True, 0.88, None) for kind in ("ratio", "gap", "mixed")]
    shapes += [(kind, False, 0.8, 30) for kind in ("ratio", "gap")]
    paths = []
    for options in (8, 10, 12):
        for kind, feasible, load, types in shapes:
            paths.append(bench.out / f"{prefix}{'planted' if feasible else 'random'}-{kind}-{options}.json")
            shape = {"kind": kind, "feasible": feasible, "load": load, "types": types}
            satseq.save(satseq.generate(200, options, **shape, seed=seed + len(paths)), paths[-1])
    return paths
