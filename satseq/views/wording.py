"""A rule in words, as the page and the workbook give it. They have more room than a message has."""

from collections.abc import Sequence

from satseq.model.rules import Ban, Rule

_SHORTEST_RANGE = 3  # positions
_RANGES_LISTED = 30  # the wording stands beside every car that breaks the rule, so it must end somewhere


def rule_words(rule: Rule) -> str:
    """The rule's own words, but with a ban's positions as ranges: `roof: not at 1 to 30, 45`."""
    if isinstance(rule, Ban) and rule.positions:
        return f"{rule.selectors()[0]}: not at {_position_words(rule.positions)}"
    return str(rule)


def _position_words(positions: Sequence[int]) -> str:
    ranges = _ranges(positions)
    words = ", ".join(
        str(first) if first == last else f"{first} to {last}" for first, last in ranges[:_RANGES_LISTED]
    )
    if unlisted := sum(last - first + 1 for first, last in ranges[_RANGES_LISTED:]):
        words += f" and {unlisted:,} more"
    return words


def _ranges(positions: Sequence[int]) -> list[tuple[int, int]]:
    """The first and the last of each range in sorted positions. A position outside any is both."""
    runs: list[list[int]] = []
    for position in positions:
        if runs and runs[-1][-1] == position - 1:
            runs[-1].append(position)
        else:
            runs.append([position])
    ranges = []
    for run in runs:
        if len(run) >= _SHORTEST_RANGE:
            ranges.append((run[0], run[-1]))
        else:
            ranges += [(position, position) for position in run]
    return ranges
