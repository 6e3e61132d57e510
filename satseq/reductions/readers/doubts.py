"""Warnings about a graph that was read, but may not be the one that was meant."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Collection, Iterable

from satseq.errors import InputWarning, brief
from satseq.reductions.readers.words import NUMERAL, Row, whole_numbers

_COMMENT = re.compile(r"^[ \t]*[#%].*", re.M)
_SPREADSHEET_ERROR = re.compile(r"^#(N/A|[A-Z/0]+[!?])(?=[,;\t])", re.M)
_DIRECTED_CELL = re.compile(r"[,;\t|]\"?directed\"?[ \t]*([,;\t|]|$)", re.I | re.M)
_DIRECTED_REMARK = re.compile(r"(?<!not )(?<!non-)\b(directed|asym|MatrixMarket.*general)\b", re.I)
_NODE_COUNT = re.compile(r"\b(?:nodes|vertices) *[:=] *(\d{1,9})\b|\b(\d{1,9}) (?:nodes|vertices)\b", re.I)
_WITH_EXPONENT = re.compile(r"[0-9]+(\.[0-9]+)?[eE]\+[0-9]{1,2}")
_DASHED = re.compile(r"\w[-\u2010-\u2015\u2212]+\w")
# What a node's name holds if the text was meant in another form.
_OTHER_FORM = re.compile(
    r"""
    [:=<>|{}\[\]\u2190-\u2194]          # the marks of neighbours, of arrows, of tables and of JSON
    | ^[^(]*\) | \([^)]*$               # half a pair of brackets
    | ^[-\u2010-\u2015](?![\d.]) | [-\u2010-\u2015]$  # a dash with a space on one side only
    | \s[-\u2010-\u2015]+\s             # a dash between spaces
    | \w[,;]\w                          # an edge with another separator
    | ^(\w|\d+)(\ (\w|\d+))+$            # an edge with a space
    | \w\([\d.]+\)$                     # a weight in brackets
    | ^['"] | ^\w\.$                    # a quote, or the full stop of a sentence
    | ^(?i:edges|nodes|vertices|graph)\b  # a heading
    """,
    re.VERBOSE,
)


def doubt(name: str, place: str | None, cause: str, advice: str = "") -> None:
    """Warn about a place in the file `name`."""
    warnings.warn(InputWarning(cause, place, name, advice=advice), stacklevel=2)


def doubt_rows(rows: list[Row], name: str) -> None:
    """Warn of what may be a stray node or edge, since one is enough to change the answer."""
    first_place = {word: place for place, words in reversed(rows) for word in words[:2]}
    uses = Counter(word for _, words in rows for word in words[:2])
    _doubt_stray_node(rows, uses, first_place, name)
    _doubt_spellings(uses, first_place, name)
    _doubt_weights(rows, uses, name)


def doubt_names(rows: list[Row], name: str) -> None:
    """Warn of the first node in plain text whose name suggests that another form was meant."""
    uses = Counter(word for _, words in rows for word in words[:2])
    dashed = [(place, word) for place, words in rows for word in words[:2] if _DASHED.search(word)]
    if rows and len(dashed) >= len(rows) and all(uses[word] == 1 for _, word in dashed):
        place, word = dashed[0]
        doubt(name, place, f"{brief(word)} is read as a name", "for an edge, write A - B")
        return
    ends_have_hyphens = any(len(words) > 1 and "-" in "".join(words[:2]) for _, words in rows)
    for place, words in rows:
        is_lone_edge = len(words) == 1 and _DASHED.search(words[0]) and not ends_have_hyphens
        for word in words[:2]:
            if is_lone_edge or _OTHER_FORM.search(word):
                advice = "write one edge on each line, under the header source,target if that is its name"
                doubt(name, place, f"{brief(word)} is read as the name of one node", advice)
                return
    _doubt_title(rows, name)


def _doubt_title(rows: list[Row], name: str) -> None:
    """Warn of an isolated node whose name is so much longer than the others that it may be a title."""
    ends = {word for _, words in rows if len(words) > 1 for word in words[:2]}
    if all(map(NUMERAL.fullmatch, ends)):
        return  # a word among numbers has its own warning
    longest = max(map(len, ends))
    for place, words in rows:
        if len(words) == 1 and len(words[0]) > 2 * longest + 1:
            advice = "if it is a title or a remark, put # before it"
            doubt(name, place, f"{brief(words[0])} is read as an isolated node", advice)
            return


def doubt_other_forms(rows: list[Row], name: str) -> None:
    """Warn if rows that were read as a list of edges may be meant in another form."""
    if len(rows) > 1 and all(len(words) == 1 for _, words in rows):
        doubt(name, None, "each entry is read as a node, so there is no edge", "write an edge as A-B")
    elif _could_list_neighbours(rows):
        cause = "read as edges, but each entry could also list the neighbours of the next node in turn"
        doubt(name, None, cause, "for neighbours, write `1: 2 3`")
    elif _could_be_metis(rows):
        cause = "read as edges, but it could also be METIS with isolated nodes"
        doubt(name, None, cause, "for neighbours, write `1: 2 3`")


def _could_be_metis(rows: list[Row]) -> bool:
    """Whether the rows may be counts and lists of neighbours, in which blank lines are isolated nodes."""
    counts = whole_numbers(rows[0][1]) or []
    if len(counts) != 2 or all(len(words) == 2 for _, words in rows):
        return False
    nodes, edges = counts
    return len(rows) - 1 < nodes and sum(len(words) for _, words in rows[1:]) == 2 * edges


def _could_list_neighbours(rows: list[Row]) -> bool:
    """Whether the rows give another graph if the first lists the neighbours of node 0 or 1, and so on."""
    lists = [whole_numbers(words) or [] for _, words in rows]
    if not all(lists):
        return False
    first = min(map(min, lists))
    pairs = {(node, other) for node, others in enumerate(lists, first) for other in others}
    if not all(node != other and (other, node) in pairs for node, other in pairs):
        return False
    as_edges = {frozenset(numbers[:2]) for numbers in lists}
    return as_edges != set(map(frozenset, pairs))


def _doubt_stray_node(rows: list[Row], uses: Counter[str], first_place: dict[str, str], name: str) -> None:
    """Warn of a node with only a loop, else of a word among numbers, else of what may be a heading."""
    joined = {word for _, words in rows if len(set(words[:2])) == 2 for word in words[:2]}
    looped = [words[0] for _, words in rows if len(words) > 1 and words[0] not in joined]
    if looped:
        doubt(name, first_place[looped[0]], f"{brief(looped[0])} has only a loop, so it is an isolated node")
        return
    texts = [word for word in uses if not NUMERAL.fullmatch(word)]
    if not texts:
        return
    if 2 * len(texts) < len(uses) and uses[texts[0]] == 1:
        doubt(name, first_place[texts[0]], f"{brief(texts[0])} is read as a node, though most are numbers")
        return
    place, words = rows[0]
    if len(rows) > 2 and len(words) > 1 and all(uses[word] == 1 for word in words[:2]):
        cause = "read as an edge, though its nodes occur nowhere else"
        doubt(name, place, cause, "if it is a heading, put # before it")


def _doubt_spellings(nodes: Iterable[str], first_place: dict[str, str], name: str) -> None:
    """Warn of the first two nodes that differ only in case, in Unicode's form, or in a number's notation."""
    spellings: dict[str, str] = {}
    for word in nodes:
        plain = unicodedata.normalize("NFKC", word).casefold()
        if NUMERAL.fullmatch(word):
            plain = plain.partition(".")[0].lstrip("+0")
        elif _WITH_EXPONENT.fullmatch(word) and float(word).is_integer():
            plain = str(int(float(word))).lstrip("0")
        first = spellings.setdefault(plain, word)
        if first != word:
            doubt(name, first_place[word], f"{brief(first)} and {brief(word)} are read as two nodes")
            return


def _doubt_weights(rows: list[Row], nodes: Collection[str], name: str) -> None:
    """Warn of third numbers that may be neighbours, or else of a weight of 0, which may mean no edge."""
    weights = [(place, words[2]) for place, words in rows if len(words) == 3]
    some_have_none = any(len(words) == 2 for _, words in rows)
    each_node_has_a_row = sorted(words[0] for _, words in rows) == sorted(nodes)
    if weights and (some_have_none or each_node_has_a_row) and all(weight in nodes for _, weight in weights):
        doubt(name, weights[0][0], "the third number is read as a weight", "for neighbours, write `1: 2 3`")
        return
    for place, weight in weights:
        if re.fullmatch(r"0+\.?0*", weight):
            doubt(name, place, "a pair of weight 0 is read as an edge")
            return


def doubt_remarks(text: str, nodes: int, name: str) -> None:
    """Warn of what an edge list's comments, or its column of edge types, say against the reading."""
    remarks = "\n".join(_COMMENT.findall(text))
    if error := _SPREADSHEET_ERROR.search(remarks):
        doubt(name, None, f"a line that begins with the spreadsheet error {error[0]} is read as a comment")
    if _DIRECTED_CELL.search(text) or _DIRECTED_REMARK.search(remarks):
        doubt(name, None, "the file calls its edges directed, but each is read as going both ways")
    count = _NODE_COUNT.search(remarks)
    if count and (announced := int(count[1] or count[2])) > nodes:
        cause = f"a comment speaks of {announced} nodes, but {nodes} occur"
        doubt(name, None, cause, "give each isolated node a line of its own")
