"""Refuse a JSON instance that is past a limit by counting in its text, before it is parsed.

Parsing a document that is far past a limit takes long and much memory.
"""

import re
from itertools import islice

from satseq.errors import LimitError
from satseq.formats.io.jsontext import require_short_lists
from satseq.model import limits


def require_small(text: str) -> None:
    """Count the types, rules, options and cars of the instance's own JSON form."""
    _require_few_keys(text, "count", r"\d", limits.TYPES, "types")
    _require_few_keys(text, "kind", '"', limits.RULES, "rules")
    _require_few_options(text)
    _require_few_cars(text)


def require_short_known_lists(text: str) -> None:
    """Count the items of the lists that PyCSP3's and CPMpy's data have, and of a history."""
    require_short_lists(text, ["classes", "carClasses", "n_cars_p_class"], limits.TYPES, "types")
    require_short_lists(text, ["limits", "optionLimits", "capacity"], limits.OPTIONS, "options")
    require_short_lists(text, ["history"], limits.CARS, "cars")


def _require_few_keys(text: str, key: str, value_start: str, limit: int, what: str) -> None:
    """Count objects by a key that each has once, with a value that begins as `value_start` says."""
    if text.count(f'"{key}"') <= limit:
        return
    matches = re.finditer(rf'"{key}"\s*:\s*{value_start}', text)
    past_the_limit = islice(matches, limit, None)
    if any(past_the_limit):
        raise LimitError(f"there are more {what} than the limit of {limit:,}", what)


def _require_few_options(text: str) -> None:
    """Count the names in each list of options that is long enough to hold too many."""
    least_characters = 3 * limits.OPTIONS  # each name has two quotes and a comma
    for long_list in re.finditer(rf'"options"\s*:\s*\[[^\]]{{{least_characters},}}+', text):
        strings = text.count('"', *long_list.span()) // 2
        limits.require_within(strings - 1, limits.OPTIONS, "options", "options")  # one is the key


def _require_few_cars(text: str) -> None:
    """Count the cars as the objects of a list whose first key is "id"."""
    if text.count('"id"') > limits.CARS:
        later_cars = len(re.findall(r'\}\s*,\s*\{\s*"id"\s*:', text))
        limits.require_within(1 + later_cars, limits.CARS, "cars", "cars")
