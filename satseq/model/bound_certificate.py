"""The certificate of a lower bound."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class BoundStep:
    """The rules `costs` cost at least `bound` together, in every line that keeps the hard rules and is at
    the bounds of the earlier levels. With `only`, a type's name, just the changes to its value count.

    The proof is `scale` times that cost, less the steps in `uses` times their factors: either counting or
    the cheapest line under `prices` shows that enough is left. That line also reads the rules `keeps`.
    Those of an earlier level with a bound above 0 may be broken, at that level's factor in `earlier`.

    With `exhaustive` the line holds exactly the order. With `refutes`, `prices` are weights, with any
    `horizon`, which show that `costs` and `keeps` cannot all hold.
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


@dataclass(frozen=True)
class BoundCertificate:
    """No line that keeps the hard rules costs less than `bounds`, compared level by level from the first.

    `steps` has each level's proof, or None where its bound is 0.
    """

    bounds: tuple[int, ...]
    steps: tuple[BoundStep | None, ...] = field(repr=False)
