import pytest
from shapely import Polygon, box

from motepilot.errors import InputError
from motepilot.planning import candidate_grid

COURTYARD = Polygon(box(0, 0, 6, 6).exterior, [box(2, 2, 4, 4).exterior])


def test_a_grid_is_centred_and_avoids_holes_and_known_sites():
    points = candidate_grid(COURTYARD, 2, [(1.2, 1.1, 9)])

    assert points.tolist() == [[1, 3], [1, 5], [3, 1], [3, 5], [5, 1], [5, 3], [5, 5]]
    assert candidate_grid(COURTYARD, 2, [(1, 1), *points]).size == 0


@pytest.mark.parametrize(
    ("spacing", "message"), [(0, "above 0"), (0.1, "Widen"), (1e-9, "Widen"), (7, "Narrow")]
)
def test_an_unusable_spacing_is_explained(spacing, message):
    with pytest.raises(InputError, match=message):
        candidate_grid(COURTYARD, spacing)
