"""`verify_reduction`: both sides solved, and witnesses carried both ways."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from satseq.checking.sequences import check
from satseq.errors import InputError, InternalError, LimitError, located
from satseq.planning.solve import solve
from satseq.reductions import exact
from satseq.reductions.base import Reduction
from satseq.reductions.catalog import fitting, reduce
from satseq.reductions.sources import Source, as_source
from satseq.runtime.clock import Clock

VERIFICATION_FORMAT = "satseq-verification/1"
_ANSWERS = {"feasible": True, "infeasible": False}


@dataclass(frozen=True, kw_only=True)
class Verification:
    """One source under one reduction. An answer of None is undecided.

    `witness` is a path or a list of triples in the source's own labels. On a disagreement, `counterexample`
    holds the source, the cause and any sequence.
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

    def to_dict(self) -> dict[str, Any]:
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
    solver: str | None = None,
    encoding: str | None = None,
    workers: int | None = None,
) -> Verifications:
    """Verify a networkx graph or a list of 3-Partition items under one reduction, or all that fit.

    With `witness`, nothing is solved: it is only carried forward and checked. The time limit is for the
    source as a whole.
    """
    clock = Clock(time_limit)
    source = as_source(source)
    names = fitting(source, reduction)
    if witness is not None and (fault := source.fault(witness)):
        raise InputError(fault, "witness")
    built = _built(source, names, as_printed)
    solving = Clock(clock.remaining / (len(built) + 1))
    answer, known = (True, list(witness)) if witness is not None else exact.answer(source, solving)
    if known is not None and (fault := source.fault(known)):
        raise InternalError(f"the direct method's witness is wrong: {fault}")
    base = Verification(
        source=source.name,
        reduction="",
        as_printed=as_printed,
        source_answer=answer,
        witness=known,
        source_seconds=round(solving.elapsed, 4),
    )
    left_out = tuple(f"{name} is left out: its instance is too large" for name in names if name not in built)
    sequenced = partial(solve, engine="sat", solver=solver, encoding=encoding, workers=workers)
    done = []
    while built:  # the smaller instance goes first, and leaves its unused time to the other
        share = Clock(clock.remaining / len(built))
        name, reduced = built.popitem()
        found, sequence = replace(base, reduction=name, notes=reduced.notes + left_out), None
        if witness is None:
            result = sequenced(reduced.instance, time_limit=share.remaining)
            found, sequence = replace(found, sequencing_answer=_ANSWERS.get(result.status)), result.sequence
        found = _compared(found, source, reduced, sequence, forward_only=witness is not None)
        done.append(replace(found, sequencing_seconds=round(share.elapsed, 4)))
    return Verifications(reversed(done))


def _built(source: Source, names: Sequence[str], as_printed: bool) -> dict[str, Reduction]:
    """The reductions that stay within the limits. At least one must."""
    built = {}
    for name in names:
        try:
            with located(name, file=source.name):
                built[name] = reduce(source, name, as_printed=as_printed)
        except LimitError:
            if not built and name == names[-1]:
                raise
    return built


def _compared(
    found: Verification, source: Source, reduced: Reduction, sequence: list[str] | None, forward_only: bool
) -> Verification:
    instance = reduced.instance
    sizes = {"cars": instance.length, "types": len(instance.types), "options": len(instance.options)}
    found = replace(found, sizes=sizes)
    cause = None
    if found.witness is not None:
        carried = reduced.forward(found.witness)
        if violations := check(instance, carried).violations:
            cause = f"the source's witness becomes a sequence that breaks a rule: {violations[0]}"
        elif forward_only:
            found = replace(found, sequencing_answer=True)
        elif found.sequencing_answer is False:
            raise InternalError("the solver refuted an instance that has a checked sequence")
    if sequence is not None:
        recovered = reduced.backward(sequence)
        if fault := source.fault(recovered):
            cause = f"the instance has a sequence, but it spells no witness: {fault}"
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
