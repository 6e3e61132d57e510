"""Monden's measure of how unevenly a sequence spreads its options."""

from bisect import bisect_left
from operator import mul

from satseq.checking.built_line import BuiltLine


def levelness_of(line: BuiltLine, n: int) -> float:
    """The sum over options and positions k of (X[k] - k N / n)², on the line's n new cars.

    N cars have the option, and X[k] of them are among the first k. The sum is worked out in whole numbers as
    n² Σ X[k]² - 2 n N Σ k X[k] + N² Σ k², where each car with the option adds its part in closed form.
    """
    sum_of_k_squared = n * (n + 1) * (2 * n + 1) // 6
    scaled = 0
    for all_positions in line.with_option.values():
        positions = all_positions[bisect_left(all_positions, 1) :]
        total = len(positions)
        # The i-th car, at position p, adds 2i - 1 to X[k]² for each k from p to n.
        odd_numbers = range(1, 2 * total, 2)
        sum_of_x_squared = total**2 * (n + 1) - sum(map(mul, odd_numbers, positions))
        # It adds p + ... + n, which is half of n (n + 1) - p² + p, to Σ k X[k].
        twice_sum_of_kx = total * n * (n + 1) - sum(map(mul, positions, positions)) + sum(positions)
        scaled += n * n * sum_of_x_squared - n * total * twice_sum_of_kx + total**2 * sum_of_k_squared
    return scaled / (n * n)
