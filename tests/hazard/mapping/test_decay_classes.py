import pytest

from greater_pre.hazard.study import map_hazard
from tests.hazard.mapping.test_maps import EAST, MAP, WEST, polygons
from tests.hazard.models import codes, sheet_scenario


@pytest.mark.parametrize(
    ("keys", "is_warned"),
    [
        ({"field": "speed"}, True),
        ({"field": "speed", "indices": [5, 4, 3, 2]}, False),
        ({"field": "speed", "indices": [2, 3, 4, 5]}, False),
        ({"field": "rate", "breaks": [0.1, 0.2, 0.3]}, True),
        ({"field": "rate", "breaks": [0.1, 0.2, 0.3], "indices": [5, 4, 3, 2]}, False),
    ],
)
def test_a_layer_of_rates_is_not_ranked_backwards_in_silence(tmp_path, keys, is_warned):
    layer = polygons(tmp_path / "k.gpkg", (WEST, EAST), speed=["low", "high"], rate=[0.05, 0.4])
    factor = {"kind": "decay", "file": layer} | keys
    result = map_hazard(sheet_scenario(tmp_path, map=MAP, factor=[factor]))
    assert ("decay-ranking" in codes(result)) == is_warned
