"""The kinds of certificate. docs/reference/certificates.md says how each is checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Side = Literal["most", "least"]


@dataclass(frozen=True)
class WeightCertificate:
    """Under these weights, the order is heavier than any sequence of its length that keeps some rules.

    Attributes:
        weights: A whole number per type name. Types that are not listed weigh 0.
        rules: The rules that it relies on, as indices of the instance's `all_rules`.
        horizon: If set, it relies only on what their gaps and ratios demand of so many consecutive cars.
    """

    weights: Mapping[str, int]
    rules: tuple[int, ...]
    horizon: int | None = None


@dataclass(frozen=True, kw_only=True)
class CountingTerm:
    """What one rule allows at most, or needs at least, in some consecutive positions.

    Attributes:
        rule: An index of the instance's `all_rules`.
        line: The name of the assembly line, if there are several.
        value: Where the rule speaks of several sets of cars: a value of its attribute, or for a `before`
            rule "option" or "then".
        first: The first position, from 1.
        last: The last position. On a ring it may lie past the end, and then counts on round the ring.
        side: "most" or "least".
        factor: How often the term is added.
    """

    rule: int
    line: str | None = None
    value: str | None = None
    first: int
    last: int
    side: Side = "most"
    factor: int = 1


@dataclass(frozen=True)
class CountingCertificate:
    """Under these weights, the order is heavier than the sum of the terms lets a sequence be.

    Attributes:
        weights: A whole number per type name. Types that are not listed weigh 0.
        terms: The bounds that are added up.
    """

    weights: Mapping[str, int]
    terms: tuple[CountingTerm, ...]

    @property
    def rules(self) -> tuple[int, ...]:
        """The rules that it relies on."""
        return tuple(sorted({term.rule for term in self.terms}))


@dataclass(frozen=True)
class ProofCertificate:
    """A DRAT refutation of the instance's CNF.

    Attributes:
        cnf: The formula, in DIMACS.
        proof: The proof, in DRAT's text form.
        encoding: The cardinality encoding that the CNF was compiled with.
        implied: Whether it has the implied constraints.
        symmetry: Whether it breaks symmetry.
        formula: "positions", "walk" or "gaps".
        hard_only: Whether it was compiled from the hard rules alone, and not from all.
    """

    cnf: str = field(repr=False)
    proof: str = field(repr=False)
    encoding: str
    implied: bool
    symmetry: bool
    formula: str = "positions"
    hard_only: bool = False


@dataclass(frozen=True, kw_only=True)
class BoundStep:
    """A proof that some rules cost at least `bound`.

    It holds for every sequence that keeps the hard rules, and costs just its bound on each earlier level.
    The proof is about `scale` times that cost, less the steps in `uses` times their factors. Either counting
    or the cheapest sequence under `prices` shows that enough is left.

    Attributes:
        costs: The rules whose costs count, as indices of `all_rules`.
        only: If set, the name of a type. Only the changes to that type's value then count.
        keeps: Hard rules and rules of earlier levels that the proof relies on.
        earlier: Per earlier level whose bound is above 0, the price at which its rules may be broken.
        exhaustive: Whether the cheapest sequence is sought only among those with exactly the order's cars.
        refutes: Whether `prices` and `horizon` are those of a `WeightCertificate`, which shows that the
            rules in `costs` and `keeps` cannot all hold.
        contexts: For stations, the short sequences that stand in for how far the teams are behind. Each is
            a pair: the number of an earlier context, and the type that is added to it. Contexts are
            numbered from 1, and 0 is the empty sequence.
    """

    bound: int
    costs: tuple[int, ...]
    only: str | None = None
    keeps: tuple[int, ...] = ()
    scale: int = 1
    prices: Mapping[str, int] = field(default_factory=dict, repr=False)
    uses: tuple[tuple[int, "BoundStep"], ...] = ()
    earlier: tuple[int, ...] = ()
    exhaustive: bool = False
    refutes: bool = False
    horizon: int | None = None
    contexts: tuple[tuple[int, str], ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class BoundCertificate:
    """No sequence that keeps the hard rules costs less than `bounds`.

    Attributes:
        bounds: A cost per level, compared level by level from the first.
        steps: Each level's proof, or None where its bound is 0.
    """

    bounds: tuple[int, ...]
    steps: tuple[BoundStep | None, ...] = field(repr=False)


Certificate = WeightCertificate | CountingCertificate | ProofCertificate | BoundCertificate
