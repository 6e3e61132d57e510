"""Monden's goal: every option is used at its average rate."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from satseq.lowering.forms import Problem
from satseq.model import limits
from satseq.model.instance import Instance

_MAX_CELLS = 20_000_000


def option_shares(
    instance: Instance, problem: Problem, weights: Mapping[str, float] | None = None
) -> NDArray[np.float64]:
    """[class, option]: the bit less the option's rate, scaled so that the plain norm is the weighted one.

    Each class must be one type.
    """
    limits.require_within(
        len(problem.classes) * len(instance.options), _MAX_CELLS, "pairs of a type and an option"
    )
    column = {option: index for index, option in enumerate(instance.options)}
    bits = np.zeros((len(problem.classes), len(column)))
    for row, (name,) in enumerate(problem.classes):
        bits[row, [column[option] for option in instance.type_named[name].options]] = 1
    rates = np.array(problem.counts) @ bits / max(problem.length, 1)
    shares: NDArray[np.float64] = (bits - rates) * np.sqrt([(weights or {}).get(each, 1) for each in column])
    return shares
