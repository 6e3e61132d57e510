import pytest

from satseq.model.colours import colours_of, named_colour


@pytest.mark.parametrize(
    ("value", "word"),
    [
        ("Alpine White", "white"),
        ("WEIẞ", "white"),
        ("Tornadorot", "red"),
        ("černá", "black"),
        ("bleu_2", "blue"),
    ],
)
def test_a_value_that_names_a_colour_gets_it(value, word):
    assert named_colour(value) == named_colour(word) is not None


def test_other_values_name_none():
    assert {named_colour(value) for value in ("7", "HW2", "covered", "", "#ff0000;}", "url(x)")} == {None}
    assert named_colour("#C80000") == "#c80000"
    assert named_colour("dunkelblau") == named_colour("dark blue") < named_colour("blue")


def test_values_are_told_apart_whatever_their_order():
    values = ["white", "pearl white", "blue", "navy", "black", *map(str, range(100))]
    assert len(set(colours_of(values).values())) == len(values)
    assert colours_of(values) == colours_of(reversed(values))
