"""Run commands as whole processes, check their answers, and keep the measurements."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

import satseq

SATSEQ = (sys.executable, "-m", "satseq")
PEER = (sys.executable, "-m", "benchmarks.peers")


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: int  # the peak of the process and its children together
    code: int
    output: str

    @property
    def json(self) -> dict:
        return json.loads(self.output) if self.output.endswith("}\n") else {"status": "unknown"}


@dataclass(frozen=True)
class Attempt:
    """One solver on one instance. An answer after the limit counts as unknown."""

    status: str
    seconds: float
    megabytes: int
    limit: float

    @property
    def decided(self) -> bool:
        return self.status != "unknown"

    @property
    def par2(self) -> float:
        return self.seconds if self.decided else 2 * self.limit


def measure(*command: object, kill_after: float | None = None) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen([*map(str, command)], stdout=output, stderr=subprocess.DEVNULL)
        ended, peak = threading.Event(), [0]

        def watch() -> None:
            while not ended.wait(0.1):
                with suppress(psutil.Error):
                    family = [leader := psutil.Process(process.pid), *leader.children(recursive=True)]
                    peak[0] = max(peak[0], sum(member.memory_info().rss for member in family))
                    if kill_after is not None and time.perf_counter() - started > kill_after:
                        for member in family:
                            member.kill()

        threading.Thread(target=watch, daemon=True).start()
        code = process.wait()
        seconds = time.perf_counter() - started
        ended.set()
        output.seek(0)
        return Run(seconds, peak[0] // 2**20, code, output.read())


class Bench:
    """`data` is the folder of public files. Attempts are logged in `out`, for a later run to reuse."""

    def __init__(self, data: Path, out: Path, reuse: Sequence[str]) -> None:
        self.data, self.out = data, out
        out.mkdir(parents=True, exist_ok=True)
        self._log = out / "attempts.jsonl"
        logged = map(json.loads, self._log.read_text().splitlines()) if self._log.exists() else ()
        self._known = {key: Attempt(**fields) for key, fields in logged if key.startswith(tuple(reuse))}

    def attempts(
        self, name: str, command: Sequence[object], paths: Iterable[Path], limit: float, cores: int = 2
    ) -> list[Attempt]:
        """A solver that uses one core runs on two instances at a time."""
        with ThreadPoolExecutor(2 // cores) as workers:
            return list(workers.map(lambda path: self._attempt(name, command, path, limit), paths))

    def _attempt(self, name: str, command: Sequence[object], path: Path, limit: float) -> Attempt:
        key = f"{name} {path.name} {limit}"
        if key not in self._known:
            run = measure(*command, path, kill_after=limit)
            answer = run.json if run.seconds <= limit else {"status": "unknown"}
            if (
                answer["status"] == "feasible"
                and not satseq.check(satseq.load(path), answer["sequence"]).valid
            ):
                raise SystemExit(f"{name} gave a wrong sequence for {path}")
            self._known[key] = Attempt(answer["status"], round(run.seconds, 3), run.megabytes, limit)
            with self._log.open("a") as log:
                print(json.dumps([key, asdict(self._known[key])]), file=log)
            print(key, self._known[key].status, f"{run.seconds:.2f} s", file=sys.stderr)
        return self._known[key]


def mean_par2(attempts: Sequence[Attempt]) -> float:
    return sum(attempt.par2 for attempt in attempts) / len(attempts)


def table(title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return (
            "| "
            + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
            + " |"
        )

    return "\n".join([f"### {title}", "", line(header), line(["---"] * len(header)), *map(line, rows), ""])
