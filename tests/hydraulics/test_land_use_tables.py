import numpy as np
import pytest

from greater_pre.findings import Findings
from greater_pre.hydraulics.land_use import read_land_use
from greater_pre.network.graph import Network


@pytest.mark.parametrize(
    ("text", "weights", "codes"),
    [
        ("Area_ha\n1,Park,1\n1,Road,3", [1e4, 3e4], []),
        ("Area (1000 m2)\n1,Park,1\n1,Road,3", [1e3, 3e3], []),
        ("Share\n1,Park,25%\n1,Road,0.75", [2, 6], []),
        ("Share (%)\n1,Park,10\n1,Road,30", [2, 6], ["shares-not-whole"]),
        ("Area (m2),Share\n1,Park,1,0.5\n1,Road,3,0.5", [1, 3], ["unused-column"]),
        ("Area (m2)\n1,Park,1\n1,Road,3\n1,,9", [1, 3], ["missing-value"]),
    ],
)
def test_areas_and_shares(tmp_path, text, weights, codes):
    (tmp_path / "t.csv").write_text("Link,Land use," + text)
    network, findings = Network(np.array([0]), np.array([1]), 2, np.array(["1"])), Findings()
    found = read_land_use(tmp_path / "t.csv", network, np.array([8.0]), findings)
    assert (found.weights[0].tolist(), [each.code for each in findings]) == (weights, codes)
