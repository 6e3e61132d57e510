"""A file of arriving cars."""

import pytest

import satseq
from satseq import Car, CarType, InputError, Instance
from satseq.formats.answers.sequences import read_arrivals
from tests.support.reading import written

CARS = [Car("A1", "roof"), Car("A2", "plain"), Car("A3", "plain")]
ORDER = Instance(["roof"], [CarType("roof", 1, ["roof"]), CarType("plain", 2)], [], cars=CARS)


@pytest.mark.parametrize("names", [["A3", "A1", "A2"], ["plain", "roof", "plain"], ["A2"]])
def test_cars_arrive_as_the_file_names_them(tmp_path, names):
    path = written(tmp_path, "\n".join(names) + "\n", "arrivals.txt")
    assert list(read_arrivals(path, ORDER)) == names


def test_a_car_that_arrives_twice_is_bad_input(tmp_path):
    path = written(tmp_path, "A1\nA2\nA1\n", "arrivals.txt")
    with pytest.raises(InputError, match=r"arrivals\.txt.*position 3: the car .A1. is there twice"):
        list(read_arrivals(path, ORDER))


def test_a_certificate_lists_no_arrivals(tmp_path):
    satseq.save_certificate(satseq.BoundCertificate((0,), (None,)), tmp_path / "bound.json")
    with pytest.raises(InputError, match=r"bound\.json.*it is a certificate, not a list of cars"):
        list(read_arrivals(tmp_path / "bound.json", ORDER))
