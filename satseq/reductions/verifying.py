"""`verify_reduction`: both sides solved, and witnesses carried both ways."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from satseq.checking.sequences import check
from satseq.engines.schedule import ENGINES
from satseq.errors import InputError, InternalError, LimitError, located, require_choice
from satseq.model import limits
from satseq.planning.solve import solve
from satseq.reductions import exact
from satseq.reductions.base import Reduction
from satseq.reductions.catalog import fitting, reduce
from satseq.reductions.sources import Source, as_source
from satseq.result import Result
from satseq.runtime.clock import Clock

VERIFICATION_FORMAT = "satseq-verification/1"
_ANSWERS = {"feasible": True, "infeasible": False}


@dataclass(frozen=True, kw_only=True)
class Verification:
    """One source under one reduction. An answer of None is undecided.

    Attributes:
        source: The source's name.
        reduction: The reduction's name.
        as_printed: Whether the repairs were left out.
        source_answer: Whether the source has a path or a partition, by the direct method.
        sequencing_answer: Whether the instance has a sequence.
        agree: Whether the answers are equal, and the witnesses carry over.
        witness: A path or a list of triples, in the source's own labels.
        sizes: The instance's cars, types and options.
        source_seconds: The time of the direct method.
        sequencing_seconds: The time of solving the instance.
        notes: How the source was changed first, and what was left out or undecided.
        counterexample: On a disagreement, the source, the cause and any sequence that the solver found.
        question: The source's question in words.
        sequence: The one that the cause or a note speaks of, else the solver's, else the witness's.
    """

    source: str
    reduction: str
    as_printed: bool
    source_answer: bool | None = None
    sequencing_answer: bool | None = None
    agree: bool | None = None
    witness: list[Any] | None = None
    sizes: dict[str, int] = field(default_factory=dict)
    source_seconds: float = 0.0
    sequencing_seconds: float = 0.0
    notes: tuple[str, ...] = ()
    counterexample: dict[str, Any] | None = None
    question: str = ""
    sequence: list[str] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as `--json` prints them."""
        return {"format": VERIFICATION_FORMAT, **vars(self), "notes": list(self.notes)}


class Verifications(tuple[Verification, ...]):
    """One `Verification` per reduction."""

    @property
    def agree(self) -> bool | None:
        """False if any disagrees, else None if any is undecided."""
        return overall(each.agree for each in self)


def overall(agreements: Iterable[bool | None]) -> bool | None:
    seen = set(agreements)
    return False if False in seen else None if None in seen else True


def verify_reduction(
    source: Any,
    reduction: str | None = None,
    *,
    as_printed: bool = False,
    witness: Sequence[Any] | None = None,
    time_limit: float | None = None,
    engine: str = "sat",
    formula: str | None = None,
    solver: str | None = None,
    encoding: str | None = None,
    max_clauses: int = limits.CLAUSES,
    workers: int | None = None,
) -> Verifications:
    """Solve a source and its instance separately, compare the answers, and carry the witnesses both ways.

    Args:
        source: A networkx graph, a list of 3-Partition items, or one of `load_sources`.
        reduction: `hampath-gap`, `hampath-spacing` or `3partition`. By default all that fit.
        as_printed: Follow the paper's text, without the repairs.
        witness: A path or triples. Nothing is then solved: it is only carried forward and checked.
        time_limit: Seconds for the source as a whole. What is not decided by then is None.
        engine: The engine of `solve` that decides each instance.
        formula: `positions`, `walk` or `gaps`. By default it is chosen by size.
        solver: A PySAT back end.
        encoding: The cardinality encoding.
        max_clauses: Leave out a reduction whose formula is estimated to be larger.
        workers: The cores to use. By default all.

    Returns:
        One `Verification` per reduction, and in `agree` the verdict on them all.

    Raises:
        InputError: The source, the witness or another argument is not valid.
        LimitError: Every reduction's instance is too large.
    """
    clock = Clock(time_limit)
    source = as_source(source)
    names = fitting(source, reduction)
    if witness is not None and (fault := source.fault(witness)):
        raise InputError(fault, "witness")
    require_choice("engine", engine, ENGINES)
    too_large: dict[str, LimitError] = {}
    built = {}
    for name in names:
        with _leaving_out(name, source, too_large, len(names)):
            built[name] = reduce(source, name, as_printed=as_printed)
    solving = Clock(clock.remaining / (len(built) + 1))
    answer, known = (True, list(witness)) if witness is not None else exact.answer(source, solving)
    if known is not None and (fault := source.fault(known)):
        raise InternalError(f"the direct method's witness is wrong: {fault}")
    base = Verification(
        source=source.name,
        question=source.question,
        reduction="",
        as_printed=as_printed,
        source_answer=answer,
        witness=known,
        source_seconds=round(solving.elapsed, 4),
    )
    sequenced = partial(solve, level=False, engine=engine, formula=formula, solver=solver, encoding=encoding)
    sequenced = partial(sequenced, max_clauses=max_clauses, workers=workers)
    done = []
    while built:  # the smaller instance goes first, and leaves its unused time to the other
        share = Clock(clock.remaining / len(built))
        name, reduced = built.popitem()
        with _leaving_out(name, source, too_large, len(names)):
            result = sequenced(reduced.instance, time_limit=share.remaining) if witness is None else None
            found = _compared(replace(base, reduction=name), source, reduced, result)
            done.append(replace(found, sequencing_seconds=round(share.elapsed, 4)))
    left_out = [
        f"{name} is left out: its instance is too large: {why.cause}" for name, why in too_large.items()
    ]
    return Verifications(
        replace(each, notes=(*each.notes, *left_out)) if left_out else each for each in done[::-1]
    )


@contextmanager
def _leaving_out(
    name: str, source: Source, too_large: dict[str, LimitError], reductions: int
) -> Iterator[None]:
    """A reduction that is past a limit is left out, unless all are."""
    try:
        with located(name, file=source.name, only=LimitError):
            yield
    except LimitError as error:
        too_large[name] = error
        if len(too_large) == reductions:
            raise


def _compared(found: Verification, source: Source, reduced: Reduction, result: Result | None) -> Verification:
    """With no `result`, the witness is only carried forward."""
    instance, forward_only = reduced.instance, result is None
    sequence = result.sequence if result else None
    gave_up = [result.reason] if result and result.status not in _ANSWERS and result.reason else []
    found = replace(
        found,
        sequencing_answer=_ANSWERS.get(result.status) if result else None,
        sequence=sequence,
        sizes={"cars": instance.length, "types": len(instance.types), "options": len(instance.options)},
        notes=(*reduced.notes, *gave_up),
    )
    cause = None
    if found.witness is not None:
        carried = reduced.forward(found.witness)
        # `solve` has had its own sequence checked already.
        violations = [] if carried == sequence else check(instance, carried).violations
        if violations or sequence is None:
            found = replace(found, sequence=carried)
        if violations:
            cause = f"the source's witness becomes a sequence that breaks a rule: {violations[0]}"
        elif forward_only:
            found = replace(found, sequencing_answer=True)
        elif found.sequencing_answer is False:
            raise InternalError("the solver refuted an instance that has a checked sequence")
    if sequence is not None:
        recovered = reduced.backward(sequence)
        if fault := source.fault(recovered):
            cause = f"the instance has a sequence, but it spells no witness: {fault}"
            found = replace(found, sequence=sequence)
        elif found.source_answer is False:
            raise InternalError("the direct method refuted a source that has a checked witness")
        else:
            found = replace(found, witness=recovered)
    decided = None not in (found.source_answer, found.sequencing_answer)
    if decided and found.source_answer == found.sequencing_answer and cause and found.as_printed:
        # The paper claims only that the answers are equal; which sequence the solver met is chance.
        return replace(found, agree=True, notes=(*found.notes, cause))
    if cause and (decided or forward_only):
        return replace(
            found, agree=False, counterexample={**source.to_dict(), "cause": cause, "sequence": sequence}
        )
    return replace(found, agree=True if decided else None, notes=found.notes + ((cause,) if cause else ()))
