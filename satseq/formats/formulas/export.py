"""`encode`: an instance as a formula for other solvers."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cached_property
from math import gcd
from typing import Any

from cnf_out import dimacs, linear
from cnf_out.formula import Clauses, Formula
from encoders.names import DEFAULT_ENCODING
from satseq.compiler.choice import has_a_pace
from satseq.compiler.linear import linear_program
from satseq.compiler.passes import compile_paced, compile_problem
from satseq.compiler.settings import Settings
from satseq.compiler.walk.arcs import Walk
from satseq.compiler.walk.passes import compile_walk
from satseq.errors import InputError, LimitError, require_choice
from satseq.formats.formulas.decoding import sequence_of
from satseq.formats.formulas.variable_map import VariableMap
from satseq.formats.io.output import plain_ending, writing
from satseq.formats.io.text import PathLike, file_label
from satseq.lowering.forms import Problem
from satseq.lowering.measures import level_weights
from satseq.lowering.rules import lower
from satseq.model import fields, limits
from satseq.model.instance import Instance, require_instance

_WEIGHTED_WRITERS = {"wcnf": dimacs.write_wcnf, "wcnf2022": dimacs.write_wcnf2022}
WITH_COSTS = tuple(_WEIGHTED_WRITERS)
CLAUSE_FORMATS = ("dimacs", *WITH_COSTS)
_LINEAR_WRITERS = {"opb": linear.write_opb, "lp": linear.write_lp, "mps": linear.write_mps}
FORMATS = (*CLAUSE_FORMATS, *_LINEAR_WRITERS)
_WEIGHT_OF_ANY_SOLVER = 2**31  # every MaxSAT solver takes weights below this
_WEIGHT_OF_THE_FORMAT = 2**63 - 1  # in WCNF, the sum of the weights stays below this
# These endings belong to other formats, and are refused. Any other unknown ending gets DIMACS.
_NOT_WRITTEN = (
    "smt smt2 fzn mzn dzn xcsp xcsp3 aig aag qdimacs wbo nl gms mod json xml yaml yml csv tsv xls xlsx ods"
    " pdf doc docx odt html htm png jpg jpeg svg zip bz2 zst 7z tar"
)


def format_of(path: PathLike, named: str | None = None) -> str:
    """The format that is named, or else the one that the ending names, or else DIMACS."""
    ending = plain_ending(path).removeprefix(".")
    if not named and ending in _NOT_WRITTEN.split():
        cause = f"a formula cannot be written as .{ending}"
        raise InputError(cause, file=file_label(path), advice="use .cnf, .wcnf, .opb, .lp or .mps")
    if named:
        require_choice("format", named, FORMATS)
        return named
    return ending if ending in FORMATS else "dimacs"


class Encoded:
    """An instance with the compiler's switches. The formula is built when it is first needed."""

    def __init__(
        self, instance: Instance, settings: Settings, costs: bool, pace: bool = True, phase: bool = True
    ) -> None:
        self._instance = instance
        self._settings = settings
        self._costs = costs
        self._pace = pace
        self._phase = phase
        self._problem = lower(instance, costs=costs)

    @cached_property
    def _walk(self) -> Walk | None:
        if self._settings.formula != "walk":
            return None
        return compile_walk(self._problem, self._settings, connected=True)

    @cached_property
    def _formula(self) -> Clauses:
        """The formula as DIMACS gets it: arranged for an even pace, where that is wanted and possible."""
        if self._walk or self._costs or not self._pace or not has_a_pace(self._problem, self._settings):
            return self._plain_formula
        return compile_paced(self._problem, self._settings, self._phase)

    @cached_property
    def _plain_formula(self) -> Formula:
        """The formula in the order in which it is compiled, with its soft clauses if it has costs."""
        if self._walk:
            return self._walk.formula
        problem = _with_small_weights(self._problem) if self._costs else self._problem
        return compile_problem(problem, self._settings)

    @cached_property
    def _map(self) -> VariableMap:
        arcs = self._walk.table if self._walk else None
        return VariableMap(self._instance, self._problem, self._settings.corridor, self._costs, arcs)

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

        return to_wcnf(self._plain_formula) if self._costs else to_cnf(self._formula)

    def write(self, path: PathLike, format: str | None = None) -> None:
        """Write the formula, with the comments that `decode` needs.

        Args:
            path: The file, packed if it ends in .gz or .xz. `-` is standard output.
            format: "dimacs", "wcnf", "wcnf2022", "opb", "lp" or "mps"; by default the ending's. The two
                forms of WCNF carry the costs, and every other format takes all rules as hard.

        Raises:
            InputError: The format is unknown or cannot hold this formula, or the file cannot be written.
            LimitError: The formula is past `max_clauses`, or its weights are too large for WCNF.
        """
        format = format_of(path, format)
        if (format in WITH_COSTS) != self._costs:
            # The format decides whether there are costs, so the instance is lowered anew.
            encoded = Encoded(self._instance, self._settings, not self._costs, self._pace, self._phase)
            encoded.write(path, format)
        elif format in _LINEAR_WRITERS:
            self._write_linear(path, format)
        elif format in _WEIGHTED_WRITERS:
            _require_fitting_weights(self._plain_formula)
            with writing(path) as stream:
                _WEIGHTED_WRITERS[format](self._plain_formula, stream, self._map.comments())
        else:
            formula = self._formula  # compiled before the file is opened
            with writing(path) as stream:
                dimacs.write_dimacs(formula, stream, self._map.comments())

    def _write_linear(self, path: PathLike, format: str) -> None:
        if self._settings.corridor is not None:
            raise InputError(f"a corridor needs the format dimacs or wcnf, not {format}")
        if self._settings.formula == "walk":
            raise InputError(f"the walk formula needs the format dimacs, not {format}")
        program = linear_program(self._problem, binary=format == "opb", max_size=self._settings.max_clauses)
        with writing(path) as stream:
            _LINEAR_WRITERS[format](program, stream, self._map.comments())

    def decode(self, model: Sequence[int]) -> list[str]:
        """The sequence that a model means.

        Args:
            model: DIMACS literals, as a PySAT solver's `get_model` gives them.

        Returns:
            The type names in sequence, checked against the rules.

        Raises:
            AnswerError: The model is no sequence, or breaks a rule.
        """
        return sequence_of(self._map, model)


def encode(
    instance: Instance,
    *,
    formula: str = "positions",
    encoding: str = DEFAULT_ENCODING,
    implied: bool = True,
    symmetry: bool = True,
    corridor: int | None = None,
    costs: bool = False,
    max_clauses: int = limits.CLAUSES,
    pace: bool = True,
    phase: bool = True,
) -> Encoded:
    """Compile an instance to a formula for another solver.

    Args:
        instance: The order and its rules.
        formula: "positions" or "walk".
        encoding: The cardinality encoding: "cardnet", "seqcounter", "totalizer" or "mtotalizer".
        implied: Whether to add prefix counters, and to state rules on few cars on them.
        symmetry: Whether to break the symmetries of reversal and rotation. Turn it off to count models.
        corridor: Keep every prefix count within this of its even share, which can lose solutions.
        costs: Whether rules that are not hard become soft clauses, for MaxSAT.
        max_clauses: The largest formula that may be built.
        pace: Whether to arrange a CNF so that a solver fills the sequence from the front at an even pace.
        phase: The value that the solver first tries: true for CaDiCaL and Kissat, false for MiniSat and
            Glucose. It matters only with `pace`.

    Returns:
        The formula, which is built when it is first used. Only then can it raise LimitError for its size.

    Raises:
        InputError: An argument is wrong.
    """
    require_instance(instance)
    require_choice("formula", formula, ("positions", "walk"))
    settings = Settings(encoding, implied, symmetry, corridor, max_clauses, formula=formula)
    fields.flag(costs, "costs")
    return Encoded(instance, settings, costs, fields.flag(pace, "pace"), fields.flag(phase, "phase"))


def _with_small_weights(problem: Problem) -> Problem:
    """Where weights grow large, divide each level's penalties by their common factor, which keeps the optima.

    A single level's optimum is the cost itself, so it is left alone as long as the format allows.
    """
    weight_limit = _WEIGHT_OF_ANY_SOLVER if problem.levels > 1 else _WEIGHT_OF_THE_FORMAT
    hard_weight = level_weights(problem)[0]  # more than all the soft rules can cost
    if hard_weight < weight_limit:
        return problem
    factors = [0] * (problem.levels + 1)
    for form in problem.forms:
        factors[form.level] = gcd(factors[form.level], form.penalty)
    forms = [replace(form, penalty=form.penalty // factors[form.level]) for form in problem.forms]
    return problem.with_forms(forms)


def _require_fitting_weights(formula: Formula) -> None:
    if formula.top >= _WEIGHT_OF_THE_FORMAT:
        raise LimitError(
            f"the weights add up to {len(str(formula.top))} digits, and WCNF holds less than 2^63:"
            " use fewer priorities or smaller penalties"
        )
