"""`decode`: another solver's answer as a checked result."""

from dataclasses import replace

from satseq.errors import InputError
from satseq.formats.formulas.decoding import read_solver_output, sequence_of
from satseq.formats.formulas.variable_map import read_variable_map
from satseq.formats.io.text import PathLike, file_label
from satseq.result import Result, checked_result


def decode(formula: PathLike, solver_output: PathLike) -> Result:
    """Turn another solver's output into a result.

    Args:
        formula: A file that `encode` wrote. Its comments hold the instance and the variable map.
        solver_output: What the solver printed, or its solution file; `-` is standard input.

    Returns:
        A checked sequence; or `infeasible` by the solver's word, which is not checked; or `unknown`.

    Raises:
        InputError: A file cannot be read, or is not of its kind.
        AnswerError: The model is no sequence, or breaks a rule.
    """
    variables = read_variable_map(formula)
    output = read_solver_output(solver_output, variables)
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
