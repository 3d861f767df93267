import gzip
import io

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.formats import read_costs, read_covariance, read_sites

SITES = ["7", "8"]
MATRIX = [[4, 0.5], [0.5, 2]]


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "4,0.5\n0.5,2\n",
        "4;0,5\n0,5;2\n",
        "# made by numpy.savetxt\n4.0e+00 5.0e-01\n5.0e-01 2.0e+00\n",
        "8,7\n2,0.5\n0.5,4\n",
        ",8,7\n7,0.5,4\n8,2,0.5\n",
        npy(MATRIX),
        gzip.compress(npy(np.float32(MATRIX)), mtime=0),
    ],
)
def test_every_form_gives_the_matrix_in_the_order_of_the_sites(file, content):
    assert read_covariance(file(content), SITES).tolist() == MATRIX


def test_a_first_row_that_equals_the_ids_is_no_header(file):
    assert read_costs(file("0,1\ninf,0\n"), ["0", "1"]).tolist() == [[0, 1], [np.inf, 0]]


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_covariance, "1,0,0\n0,1,0\n0,0,1\n", "3 x 3 numbers, but there are 2 sites"),
        (read_covariance, "4,0.5\n0.4,2\n", ':1: the entry for sites "7" and "8", 0.5, differs'),
        (read_covariance, "4,0.5\n\n0.5,nan\n", ":3: .* is not a finite number"),
        (read_covariance, "0,3\n3,0\n", "not the costs"),
        (read_covariance, npy(np.array([[{}, 1], [1, 1]])), "holds objects"),
        (read_covariance, npy(MATRIX)[:-3], "damaged"),
        (read_covariance, npy(np.complex64(MATRIX)), "complex64"),
        (read_costs, "0,1\n-1,0\n", ":2: .* is a negative cost"),
        (read_costs, "0,1\nNA,0\n", ":2: .* is missing"),
    ],
)
def test_refusals(file, read, content, message):
    with pytest.raises(InputError, match=message):
        read(file(content), SITES)


def test_a_published_matrix_agrees_with_numpy(public_data):
    folder = public_data / "placement" / "merced"
    matrix = read_covariance(folder / "covariance.csv.gz", read_sites(folder / "sites.csv").names)
    np.testing.assert_allclose(matrix, np.loadtxt(folder / "covariance.csv.gz", delimiter=","))
