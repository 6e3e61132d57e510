"""CP-SAT on a plant's day: `python -m benchmarks.plant_peer FILE SECONDS`.

It knows the rules that those days use: hard runs, least gaps, quotas and precedences, and colour changes.
"""

import json
import sys

from ortools.sat.python import cp_model

import satseq
from satseq.model.selectors import selects


def solved(instance: satseq.Instance, seconds: float) -> list[str] | None:
    model, n, total = cp_model.CpModel(), instance.length, cp_model.LinearExpr.sum
    x = [[model.new_bool_var("") for _ in range(n)] for _ in instance.types]
    for column in zip(*x, strict=True):
        model.add_exactly_one(column)
    for row, car_type in zip(x, instance.types, strict=True):
        model.add(total(row) == car_type.count)
    known = {}

    def selected(selector) -> list:
        if selector not in known:
            rows = [
                row for row, car_type in zip(x, instance.types, strict=True) if selects(selector, car_type)
            ]
            known[selector] = [model.new_bool_var("") for _ in range(n)]
            for k, literal in enumerate(known[selector]):
                model.add(total([row[k] for row in rows]) == literal)
        return known[selector]

    for rule in instance.rules:
        if rule.kind == "change":
            changed = [model.new_bool_var("") for _ in range(n - 1)]
            for value in instance.values_of(rule.attribute):
                y = selected(satseq.HasValue(rule.attribute, [value]))
                for k, literal in enumerate(changed):
                    model.add_bool_or([~y[k], y[k + 1], literal])
            model.minimize(total(changed))
            continue
        stretch = rule.stretch(n)
        y = selected(rule.option)[stretch.start - 1 : stretch.stop - 1]
        if rule.kind in ("run", "gap"):
            most, window = (rule.at_most, rule.at_most + 1) if rule.kind == "run" else (1, rule.min + 1)
            for start in range(len(y) - window + 1):
                model.add(total(y[start : start + window]) <= most)
        elif rule.kind == "quota":
            size = rule.every or len(y)
            for block in (y[start : start + size] for start in range(0, len(y), size)):
                least = (rule.at_least or 0) * (len(block) == size)
                model.add_linear_constraint(total(block), least, n if rule.at_most is None else rule.at_most)
        elif rule.kind == "before":
            then = selected(satseq.AllOf([rule.then, satseq.Not(rule.option)]))[stretch.start - 1 :]
            passed = [model.new_bool_var("") for _ in y]
            for k, literal in enumerate(passed):
                model.add_implication(then[k], literal)
                model.add_implication(literal, ~y[k])
                model.add_implication(passed[max(k - 1, 0)], literal)
        else:
            raise SystemExit(f"this model has no {rule.kind} rule")
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, seconds
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return [
        next(each.name for each, row in zip(instance.types, x, strict=True) if solver.value(row[k]))
        for k in range(n)
    ]


if __name__ == "__main__":
    sequence = solved(satseq.load(sys.argv[1]), float(sys.argv[2]))
    print(json.dumps({"status": "unknown" if sequence is None else "feasible", "sequence": sequence}))
