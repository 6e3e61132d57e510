"""`encode` and `decode`: an instance as a formula for other solvers, and their answers back."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from cnf_out import dimacs, linear
from cnf_out.formula import Formula
from cnf_out.solver_output import SolverOutputError, parse_solver_output
from encoders.names import DEFAULT_ENCODING
from satseq.checking.result import Result, checked_result
from satseq.checking.sequences import check
from satseq.compiler.linear import linear_program
from satseq.compiler.passes import compile_problem, line_of_model
from satseq.compiler.settings import Settings
from satseq.errors import AnswerError, InputError, require_choice
from satseq.formats.formulas.variable_map import VariableMap, read_variable_map
from satseq.formats.io.output import plain_ending, writing
from satseq.formats.io.text import PathLike, file_label, read_text
from satseq.lowering.rules import lower
from satseq.model import limits
from satseq.model.instance import Instance, require_instance

FORMATS = ("dimacs", "wcnf", "opb", "lp", "mps")
_LINEAR_WRITERS = {"opb": linear.write_opb, "lp": linear.write_lp, "mps": linear.write_mps}


def format_of(path: PathLike, named: str | None = None) -> str:
    """The format that is named, or else the one that the ending names, or else DIMACS."""
    ending = plain_ending(path).removeprefix(".")
    chosen = named or (ending if ending in FORMATS else "dimacs")
    require_choice("format", chosen, FORMATS)
    return chosen


class Encoded:
    """An instance with the compiler's switches. The formula is built when it is first needed."""

    def __init__(self, instance: Instance, settings: Settings, costs: bool) -> None:
        self._settings = settings
        self._map = VariableMap(instance, lower(instance, costs=costs), settings.corridor, costs)

    @cached_property
    def _formula(self) -> Formula:
        return compile_problem(self._map.problem, self._settings)

    @property
    def variables(self) -> int:
        return self._formula.variables

    @property
    def clauses(self) -> int:
        """The number of hard clauses."""
        return self._formula.clauses

    def stats(self) -> dict[str, dict[str, int]]:
        """Variables, clauses and literals per constraint group."""
        groups = self._formula.groups.items()
        return {name: asdict(size) for name, size in groups if size.clauses or size.variables}

    def to_pysat(self) -> Any:
        """A `pysat.formula.CNF`, or with `costs` a `WCNF`."""
        from cnf_out.pysat import to_cnf, to_wcnf

        return (to_wcnf if self._map.costs else to_cnf)(self._formula)

    def write(self, path: PathLike, format: str | None = None) -> None:
        """Write DIMACS, WCNF, OPB, LP or MPS, by `format` or by the ending. `-` is standard output.

        WCNF carries the costs. Every other format takes all rules as hard.
        """
        format = format_of(path, format)
        if (format == "wcnf") != self._map.costs:
            Encoded(self._map.instance, self._settings, format == "wcnf").write(path, format)
        elif format in _LINEAR_WRITERS:
            if self._settings.corridor is not None:
                raise InputError(f"a corridor needs the format dimacs or wcnf, not {format}")
            program = linear_program(
                self._map.problem, binary=format == "opb", max_size=self._settings.max_clauses
            )
            with writing(path) as stream:
                _LINEAR_WRITERS[format](program, stream, self._map.comments())
        else:
            write = dimacs.write_wcnf if self._map.costs else dimacs.write_dimacs
            formula = self._formula
            with writing(path) as stream:
                write(formula, stream, self._map.comments())

    def decode(self, model: Sequence[int]) -> list[str]:
        """The checked sequence of a model, given as DIMACS literals. Raises AnswerError for a false one."""
        return _sequence(self._map, model)


def encode(
    instance: Instance,
    *,
    encoding: str = DEFAULT_ENCODING,
    implied: bool = True,
    symmetry: bool = True,
    corridor: int | None = None,
    costs: bool = False,
    max_clauses: int = limits.CLAUSES,
) -> Encoded:
    """Compile an instance. With `costs`, rules that are not hard become soft clauses, for MaxSAT."""
    require_instance(instance)
    return Encoded(instance, Settings(encoding, implied, symmetry, corridor, max_clauses), costs)


def decode(formula: PathLike, solver_output: PathLike) -> Result:
    """The result that another solver's output means, for a formula that `encode` wrote."""
    variables = read_variable_map(formula)
    try:
        output = parse_solver_output(read_text(solver_output, limits.ANSWER_BYTES))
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
    return checked_result(variables.instance, _sequence(variables, output.model), "external", strict=False)


def _sequence(variables: VariableMap, model: Sequence[int]) -> list[str]:
    sequence = variables.problem.type_names(line_of_model(variables.problem, model))
    for violation in check(variables.instance, sequence).violations:
        if not variables.costs or variables.instance.rules[violation.rule].hard:
            raise AnswerError(f"the model breaks a rule: {violation}")
    return sequence
