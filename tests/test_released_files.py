"""Files that a release wrote keep opening. Never regenerate them: add a folder for a new format version."""

from pathlib import Path

import pytest

import satseq

FOLDERS = sorted((Path(__file__).parent / "released").iterdir())


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_every_kind_of_file_opens(folder):
    instance = satseq.load(folder / "instance.json")
    assert {rule.kind for rule in instance.rules} == {"gap", "ratio", "window", "ban", "change", "run"}
    assert satseq.check(instance, satseq.load_sequence(folder / "result.json", instance)).valid
    assert satseq.decode(folder / "formula.cnf", folder / "model.txt").cost == 0
    assert len(satseq.Dispatcher.load(folder / "dispatcher.json").sequence) == 2
    for kind in ("weights", "drat"):
        refuted = satseq.load(folder / f"{kind}-instance.json")
        assert satseq.check_certificate(refuted, satseq.load_certificate(folder / f"{kind}.json"))
