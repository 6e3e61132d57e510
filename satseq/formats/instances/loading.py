"""`load`: tell a file's format by its content, and read it."""

import os
from collections.abc import Sequence
from dataclasses import replace

from satseq.errors import InputError, located
from satseq.formats.instances import csplib, minizinc, pycsp3
from satseq.formats.instances.native import from_dict, require_small
from satseq.formats.io.jsontext import parse_json
from satseq.formats.io.text import PathLike, decode_text, file_label, read_bytes
from satseq.formats.tables.delimited import read_rows
from satseq.formats.tables.rules import Names, short_rule
from satseq.formats.tables.sheets import MoreRules, instance_in, rules_in
from satseq.formats.tables.workbook import is_workbook, read_sheets
from satseq.model.instance import Ends, Instance
from satseq.model.rules import Rule


def load(
    path: PathLike,
    *,
    instance: str | None = None,
    rules: PathLike | None = None,
    gaps: Sequence[str] = (),
    ratios: Sequence[str] = (),
    bans: Sequence[str] = (),
    ends: Ends | None = None,
    text_encoding: str | None = None,
) -> Instance:
    """Read an instance from a file, a Renault day's folder, or standard input for `-`.

    `instance` picks one from CSPLib's many-instance file, or a workbook's sheet. `rules` is a table of
    further rules; `gaps` ("sunroof=1..3"), `ratios` ("tow=2/5") and `bans` ("tow=1,2") add single ones.
    """

    def more_rules(names: Names) -> list[Rule]:
        shorts = (("gap", gaps), ("ratio", ratios), ("ban", bans))
        listed = [] if rules is None else _rule_file(rules, names, text_encoding)
        return listed + [short_rule(kind, text, names) for kind, texts in shorts for text in texts]

    with located(file=file_label(path)):
        if os.path.isdir(path):
            from satseq.formats.instances.renault import load_renault

            _refuse_choice(instance)
            loaded = _extended(load_renault(path, text_encoding), more_rules)
        else:
            loaded = parse_instance(read_bytes(path), instance, more_rules, text_encoding)
        return loaded if ends is None else replace(loaded, ends=ends)


def parse_instance(
    data: bytes, wanted: str | None = None, more_rules: MoreRules = lambda _: [], encoding: str | None = None
) -> Instance:
    if is_workbook(data):
        return instance_in(read_sheets(data), wanted, more_rules)
    text = decode_text(data, encoding)
    del data
    start = text[:10_000].lstrip()[:1] or text.lstrip()[:1]
    if not start:
        raise InputError("the file is empty")
    if start not in "{[" and csplib.is_csplib(text) and not minizinc.is_minizinc(text):
        return _extended(csplib.parse_csplib(text, wanted), more_rules)
    _refuse_choice(wanted)
    if start in "{[":
        require_small(text)
        document = parse_json(text)
        return _extended(
            (pycsp3.from_pycsp3 if pycsp3.is_pycsp3(document) else from_dict)(document), more_rules
        )
    if minizinc.is_minizinc(text):
        return _extended(minizinc.parse_minizinc(text), more_rules)
    return instance_in({"": read_rows(text)}, None, more_rules)


def _refuse_choice(wanted: str | None) -> None:
    if wanted is not None:
        raise InputError("it holds one instance, so --instance does not apply")


def _extended(instance: Instance, more_rules: MoreRules) -> Instance:
    added = more_rules(Names(instance))
    return replace(instance, rules=[*instance.rules, *added]) if added else instance


def _rule_file(path: PathLike, names: Names, encoding: str | None) -> list[Rule]:
    data = read_bytes(path)
    with located(file=file_label(path)):
        sheets = read_sheets(data) if is_workbook(data) else {"": read_rows(decode_text(data, encoding))}
        return rules_in(sheets, names)
