"""Build and run baseline.cpp on a day of Renault's. It needs g++."""

import random
import shutil
import subprocess
from pathlib import Path


def built(folder: Path) -> Path:
    program, source = folder / "baseline", Path(__file__).with_suffix(".cpp")
    subprocess.run(["g++", "-O3", "-march=native", "-o", program, source], check=True)
    return program


def varied(day: Path, folder: Path, seed: int = 0) -> Path:
    """Write a day that search was not tuned on: three quarters of this one's cars, drawn with repetition."""
    target = Path(shutil.copytree(day, folder / f"{day.name}-varied", dirs_exist_ok=True))
    header, *rows = [row.split(";") for row in (day / "vehicles.txt").read_text().splitlines() if row.strip()]
    past = [row for row in rows if row[0] == rows[0][0]]
    today = rows[len(past) :]
    drawn = random.Random(f"{day.name} {seed}").choices(today, k=3 * len(today) // 4)
    renumbered = [[row[0], str(rank), f"car{rank}", *row[3:]] for rank, row in enumerate(drawn, 1)]
    (target / "vehicles.txt").write_text(
        "".join(";".join(row) + "\n" for row in [header, *past, *renumbered])
    )
    return target


def solved(program: Path, day: Path, seconds: float, seed: int = 1) -> tuple[list[int], list[str]]:
    """The costs that it reports, and its cars' identifiers in their sequence."""

    def rows(name: str) -> list[list[str]]:
        text = (day / name).read_text().splitlines()[1:]
        return [row.strip().strip(";").split(";") for row in text if row.strip()]

    # Each objective's name begins with h or l for the high or low ratios, or with p for paint.
    objectives = [row[1][0] for row in rows("optimization_objectives.txt")]
    ratios = [
        (*row[0].split("/"), objectives.index("h" if row[1] == "1" else "l")) for row in rows("ratios.txt")
    ]
    vehicles, longest_batch = rows("vehicles.txt"), rows("paint_batch_limit.txt")[0][0]
    today = [row for row in vehicles if row[0] != vehicles[0][0]]
    past = vehicles[: len(vehicles) - len(today)]
    cars = [(int("".join(reversed(row[4:])), 2), row[3]) for row in past + today]
    head = len(today), len(past), len(ratios), len(objectives), objectives.index("p"), longest_batch, 1
    text = "\n".join(" ".join(map(str, row)) for row in (head, *ratios, *cars))
    done = subprocess.run(
        [program, str(seconds), str(seed)], input=text, capture_output=True, text=True, check=True
    )
    costs, numbers = (list(map(int, row.split())) for row in done.stdout.splitlines())
    return costs, [today[number][2] for number in numbers]
