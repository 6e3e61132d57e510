"""`decode`: another solver's answer as a checked sequence."""

import re
from collections.abc import Sequence
from dataclasses import replace

from cnf_out.solutions import is_solution_file, parse_solution_file
from cnf_out.solver_output import SolverOutput, SolverOutputError, parse_solver_output
from satseq.checking.sequences import check
from satseq.compiler.passes import line_of_model
from satseq.compiler.walk.passes import line_of_walk
from satseq.errors import AnswerError, InputError
from satseq.formats.formulas.variable_map import VariableMap, read_variable_map
from satseq.formats.io.text import PathLike, file_label, read_text
from satseq.model import limits
from satseq.result import Result, checked_result

_PLACEMENT = re.compile(r"x_([0-9]{1,9})_([0-9]{1,9})")


def decode(formula: PathLike, solver_output: PathLike) -> Result:
    """The result that another solver's output means, for a formula that `encode` wrote."""
    variables = read_variable_map(formula)
    try:
        output = _parsed(read_text(solver_output, limits.ANSWER_BYTES), variables)
    except SolverOutputError as error:
        raise InputError(
            str(error), (error.line and f"line {error.line}") or None, file_label(solver_output)
        ) from error
    undecided = Result(instance=variables.instance, status="unknown", engine="external")
    if output.satisfiable is None:
        return replace(undecided, reason="the solver did not decide")
    if not output.satisfiable:
        if variables.corridor is not None:
            return replace(undecided, reason=f"no sequence inside the corridor of {variables.corridor}")
        return replace(undecided, status="infeasible", reason="by the solver's word, which is not checked")
    if variables.instance.length and not output.model:
        raise InputError("it says satisfiable, but gives no model", file=file_label(solver_output))
    return checked_result(variables.instance, sequence_of(variables, output.model), "external", strict=False)


def read_solver_output(path: PathLike, variables: VariableMap) -> SolverOutput:
    try:
        return _parsed(read_text(path, limits.ANSWER_BYTES), variables)
    except SolverOutputError as error:
        place = f"line {error.line}" if error.line else None
        raise InputError(str(error), place, file_label(path)) from error


def _parsed(text: str, variables: VariableMap) -> SolverOutput:
    if not is_solution_file(text):
        return parse_solver_output(text)
    solved, ones = parse_solution_file(text, _PLACEMENT)
    length, model = variables.problem.length, []
    for name in ones:
        member, place = map(int, name.groups())
        if member >= len(variables.problem.classes) or place >= length:
            raise SolverOutputError(f"the formula has no variable {name[0]}")
        model.append(member * length + place + 1)
    return SolverOutput(solved, model)


def sequence_of(variables: VariableMap, model: Sequence[int]) -> list[str]:
    problem, arcs = variables.problem, variables.arcs
    line = line_of_model(problem, model) if arcs is None else line_of_walk(problem, arcs, model)
    sequence = problem.type_names(line)
    for violation in check(variables.instance, sequence).violations:
        if not variables.costs or variables.instance.all_rules[violation.rule].hard:
            raise AnswerError(f"the model breaks a rule: {violation}")
    return sequence
