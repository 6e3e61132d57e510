"""CP-SAT on stations, or on a ring of gap rules: `python -m benchmarks.station_peer FILE SECONDS`.

Both models have a Boolean per type and position. A station's overload is minimised with the usual
inequalities of mixed-model sequencing. A ring's gaps are windows that wrap round, with each option's total as
an implied constraint and one car fixed against the rotations.
"""

import json
import sys
from math import ceil

from ortools.sat.python import cp_model

import satseq
from satseq.model.selectors import selects

total = cp_model.LinearExpr.sum


def overload(model: cp_model.CpModel, rule: satseq.Station, works: list[int], columns: list) -> object:
    """A team may stand idle or be helped more than it needs, but neither ever lowers the total."""
    cycle, length = rule.in_steps(rule.cycle), rule.in_steps(rule.length)
    behind, overloads = 0, []
    for column in columns:
        overloads.append(model.new_int_var(0, max(max(works) - cycle, 0), ""))
        after = model.new_int_var(0, length - cycle, "")
        work = cp_model.LinearExpr.weighted_sum(column, works)
        model.add(after >= behind + work - overloads[-1] - cycle)
        behind = after
    return rule.penalty * total(overloads)


def require_gaps(model: cp_model.CpModel, rule: satseq.Gap, types: list, columns: list) -> None:
    chosen = [index for index, each in enumerate(types) if selects(rule.option, each)]
    selected = [model.new_bool_var("") for _ in columns]
    for literal, column in zip(selected, columns, strict=True):
        model.add(total([column[index] for index in chosen]) == literal)
    model.add(total(selected) == sum(types[index].count for index in chosen))
    twice = selected * 2
    for start in range(len(columns)) if chosen else ():
        model.add_at_most_one(twice[start : start + rule.min + 1])
        if rule.max is not None:
            model.add_bool_or(twice[start : start + rule.max + 1])


def solved(instance: satseq.Instance, seconds: float) -> dict:
    model, types = cp_model.CpModel(), [each for each in instance.types if each.count]
    columns = [[model.new_bool_var("") for _ in types] for _ in range(instance.length)]
    for column in columns:
        model.add_exactly_one(column)
    for row, car_type in zip(zip(*columns, strict=True), types, strict=True):
        model.add(total(row) == car_type.count)
    costs = []
    for rule in instance.rules:
        if instance.history or instance.lines or rule.has_stretch or rule.measure == "count":
            raise SystemExit("this model has one whole line, no history, and violations by amount")
        if rule.kind == "station" and not rule.hard:
            costs.append(overload(model, rule, [rule.load_of(each) for each in types], columns))
        elif rule.kind == "gap" and instance.is_ring and not rule.each:
            require_gaps(model, rule, types, columns)
        else:
            raise SystemExit(f"this model has no such {rule.kind} rule")
    if instance.is_ring:
        model.add(columns[0][min(range(len(types)), key=lambda index: types[index].count)] == 1)
    else:  # any sequence is valid, so the solver need not look for a first one
        even = sorted(
            ((at + 0.5) / each.count, i) for i, each in enumerate(types) for at in range(each.count)
        )
        for column, (_, first) in zip(columns, even, strict=True):
            for index, literal in enumerate(column):
                model.add_hint(literal, index == first)
        model.minimize(total(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, seconds
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return {"status": "infeasible" if status == cp_model.INFEASIBLE else "unknown", "sequence": None}
    sequence = [types[list(map(solver.value, column)).index(1)].name for column in columns]
    return {
        "status": "feasible",
        "sequence": sequence,
        "lower_bound": ceil(solver.best_objective_bound - 1e-6),
    }


if __name__ == "__main__":
    print(json.dumps(solved(satseq.load(sys.argv[1]), float(sys.argv[2]))))
