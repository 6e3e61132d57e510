"""Another solver's output, and the checked sequence that its model means."""

import re
from collections.abc import Sequence

from cnf_out.solutions import is_solution_file, parse_solution_file
from cnf_out.solver_output import SolverOutput, SolverOutputError, parse_solver_output
from satseq.checking.sequences import check
from satseq.compiler.passes import sequence_of_model
from satseq.compiler.walk.passes import sequence_of_walk
from satseq.errors import AnswerError, InputError
from satseq.formats.formulas.variable_map import VariableMap
from satseq.formats.io.text import PathLike, file_label, read_text
from satseq.model import limits

_PLACEMENT = re.compile(r"x_([0-9]{1,9})_([0-9]{1,9})")  # x_class_position, both from 0


def read_solver_output(path: PathLike, variables: VariableMap) -> SolverOutput:
    """Read the verdict and the model that another solver wrote for the formula of `variables`."""
    try:
        return _parsed(read_text(path, limits.ANSWER_BYTES), variables)
    except SolverOutputError as error:
        place = f"line {error.line}" if error.line else None
        raise InputError(str(error), place, file_label(path)) from error


def _parsed(text: str, variables: VariableMap) -> SolverOutput:
    """Parse a solver's output. A solution file names its variables, so they get their DIMACS numbers."""
    if not is_solution_file(text):
        return parse_solver_output(text)
    solved, true_variables = parse_solution_file(text, _PLACEMENT)
    length = variables.problem.length
    model = []
    for name in true_variables:
        car_class, place = map(int, name.groups())
        if car_class >= len(variables.problem.classes) or place >= length:
            raise SolverOutputError(f"the formula has no variable {name[0]}")
        model.append(car_class * length + place + 1)
    return SolverOutput(solved, model)


def sequence_of(variables: VariableMap, model: Sequence[int]) -> list[str]:
    """The type names that a model means. Raises AnswerError if they break a rule that the formula holds."""
    problem, arcs = variables.problem, variables.arcs
    classes = sequence_of_model(problem, model) if arcs is None else sequence_of_walk(problem, arcs, model)
    sequence = problem.type_names(classes)
    for violation in check(variables.instance, sequence).violations:
        if not variables.costs or variables.instance.all_rules[violation.rule].hard:
            raise AnswerError(f"the model breaks a rule: {violation}")
    return sequence
