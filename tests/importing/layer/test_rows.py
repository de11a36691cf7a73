import pyarrow as pa
import pytest

from greater_pre.importing.layer.attributes import rows_of


@pytest.mark.parametrize("kind", [pa.int32(), pa.int64(), pa.float64()])
@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ([0, 5, 7], [2, -1, 0, -1, -1, 2]),
        ([7, 0, 7], [0, -1, 1, -1, -1, 0]),
        ([None, 0, 7], [2, -1, 1, -1, -1, 2]),
    ],
)
def test_numbers_of_any_type_find_their_first_row(kind, own, expected):
    keys = pa.array([7, None, 0, 9, -1, 7], kind)
    assert rows_of(keys, pa.array(own, pa.int64())).tolist() == expected
