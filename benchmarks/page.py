"""The HTML plan: how long it takes to write, to open and to answer, in headless Chromium."""

import random
import time
from collections.abc import Iterator
from dataclasses import replace
from statistics import median

import satseq
from benchmarks.harness import Bench, table
from satseq.result import checked_result
from tests.views.browser import chromium, programs, settle

_COLOURS = ("white", "black", "silver", "blue", "red", "green")
_TWO_FRAMES = """const [action, done] = arguments, started = performance.now();
    const search = document.getElementById("search");
    if (action.length > 1) Object.assign(search, {value: action}).dispatchEvent(new Event("input"));
    else document.body.dispatchEvent(new KeyboardEvent("keydown", {key: action, bubbles: true}));
    requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() - started)));"""


def run(bench: Bench, sizes: tuple[int, ...] = (2_000, 20_000)) -> Iterator[str]:
    if programs() is None:
        yield "The page was not measured: chromium and chromedriver are not on PATH.\n"
        return
    rows = []
    with chromium() as browser:
        for cars in sizes:
            result, path = _shuffled_day(cars), (bench.out / f"page-{cars}.html").resolve()
            started = time.perf_counter()
            satseq.save_result(result, path)
            written = time.perf_counter()
            browser.get(path.as_uri())
            settle(browser)
            opened = time.perf_counter()
            zoom, step = (
                [browser.execute_async_script(_TWO_FRAMES, key) for key in keys]
                for keys in ("+-+-+", "nnnnn")
            )
            search = browser.execute_async_script(_TWO_FRAMES, result.cars[-1])
            times = [
                written - started,
                opened - written,
                median(zoom) / 1000,
                median(step) / 1000,
                search / 1000,
            ]
            rows.append([cars, len(result.violations), path.stat().st_size / 2**20, *times])
    yield table(
        "The page of a shuffled order with 15 stations (seconds)",
        ["cars", "violations", "MB", "write", "open", "zoom", "next violation", "first search"],
        rows,
    )


def _shuffled_day(cars: int) -> satseq.Result:
    """In no good order, so that the page has many violations to hold."""
    order, rng = satseq.generate(cars, 15, kind="ratio", load=0.6), random.Random(0)
    types = [replace(each, attributes={"paint": rng.choice(_COLOURS)}) for each in order.types]
    sequence = [each.name for each in types for _ in range(each.count)]
    rng.shuffle(sequence)
    named = [satseq.Car(f"VIN{at:014}", name, {"order": f"{at:08}"}) for at, name in enumerate(sequence)]
    instance = replace(order, types=types, rules=[*order.rules, satseq.Change("paint")], cars=named)
    return checked_result(instance, sequence, "shuffle", strict=False)
