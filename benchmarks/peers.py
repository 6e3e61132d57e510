"""The peers, each for gap and ratio rules with free ends: `python -m benchmarks.peers NAME FILE`."""

import json
import sys
from collections.abc import Iterator

import satseq
from satseq import Gap, Instance


def holders(instance: Instance, option: str) -> list[int]:
    return [index for index, car_type in enumerate(instance.types) if option in car_type.options]


def capacity(rule) -> tuple[int, int]:
    """At most so many in a window of so many."""
    return (1, rule.min + 1) if isinstance(rule, Gap) else (rule.at_most, rule.window)


def long_gaps(rule, length: int) -> Iterator[tuple[int, int]]:
    """Windows that must hold a selected car if one stands before them and another after."""
    if isinstance(rule, Gap) and rule.max is not None:
        yield from ((start, start + rule.max + 1) for start in range(1, length - rule.max - 1))


def cpsat(instance: Instance, workers: int) -> list[int] | None:
    """A Boolean model with the implied bounds on every prefix and suffix of each option."""
    from ortools.sat.python import cp_model

    model, n = cp_model.CpModel(), instance.length
    x = [[model.new_bool_var("") for _ in range(n)] for _ in instance.types]
    for column in zip(*x, strict=True):
        model.add_exactly_one(column)
    for row, car_type in zip(x, instance.types, strict=True):
        model.add(cp_model.LinearExpr.sum(row) == car_type.count)
    for rule in instance.rules:
        members, (most, window) = holders(instance, rule.option), capacity(rule)
        total = sum(instance.types[member].count for member in members)
        y, before, after = ([model.new_bool_var("") for _ in range(n)] for _ in range(3))
        for k in range(n):
            model.add(sum(x[member][k] for member in members) == y[k])
        model.add(cp_model.LinearExpr.sum(y) == total)
        for start in range(n - window + 1):
            model.add(sum(y[start : start + window]) <= most)
        # On long lines only some of the bounds are stated, since all together grow as n².
        for windows in range(1, min(n // window, total // most) + 1, 1 + n // 500):
            for part in (y[: n - windows * window], y[windows * window :]):
                model.add(cp_model.LinearExpr.sum(part) >= total - windows * most)
        for start, stop in long_gaps(rule, n):
            model.add_bool_or([~before[start - 1], *y[start:stop], ~after[stop]])
        for k in range(n if isinstance(rule, Gap) else 0):
            model.add_max_equality(before[k], [y[k], *before[max(k - 1, 0) : k]])
            model.add_max_equality(after[k], [y[k], *after[k + 1 : k + 2]])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return None
    return [next(index for index, row in enumerate(x) if solver.value(row[k])) for k in range(n)]


def networks(instance: Instance) -> list[int] | None:
    """One of PySAT's cardinality networks per window and per count, on Kissat."""
    from pysat.card import CardEnc, EncType
    from pysat.formula import IDPool
    from pysat.solvers import Solver

    pool, solver, n = IDPool(), Solver(name="kissat404"), instance.length
    x = [[pool.id() for _ in range(n)] for _ in instance.types]

    def network(encode, literals: list[int], bound: int) -> None:
        solver.append_formula(encode(literals, bound, vpool=pool, encoding=EncType.cardnetwrk).clauses)

    for column in zip(*x, strict=True):
        solver.append_formula(
            CardEnc.equals(list(column), 1, vpool=pool, encoding=EncType.seqcounter).clauses
        )
    for row, car_type in zip(x, instance.types, strict=True):
        network(CardEnc.equals, row, car_type.count)
    for rule in instance.rules:
        members, (most, window) = holders(instance, rule.option), capacity(rule)
        y, before, after = ([pool.id() for _ in range(n)] for _ in range(3))
        for k in range(n):
            solver.append_formula([[-x[member][k], y[k]] for member in members])
            solver.add_clause([-y[k], *(x[member][k] for member in members)])
        for start in range(n - window + 1):
            network(CardEnc.atmost, y[start : start + window], most)
        for start, stop in long_gaps(rule, n):
            solver.append_formula([[-y[start - 1], before[start - 1]], [-before[start - 1], before[start]]])
            solver.append_formula([[-y[stop], after[stop]], [-after[stop], after[stop - 1]]])
            solver.add_clause([-before[start - 1], *y[start:stop], -after[stop]])
    if not solver.solve():
        return None
    true = set(solver.get_model())
    return [next(index for index, row in enumerate(x) if row[k] in true) for k in range(n)]


def main(name: str, path: str) -> None:
    instance = satseq.load(path)
    line = networks(instance) if name == "networks" else cpsat(instance, int(name.removeprefix("cpsat")))
    sequence = line and [instance.types[index].name for index in line]
    print(json.dumps({"status": "infeasible" if line is None else "feasible", "sequence": sequence}))


if __name__ == "__main__":
    main(*sys.argv[1:])
