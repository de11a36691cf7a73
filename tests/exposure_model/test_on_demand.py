"""The tables that are worked out when they are first read behave as if they had been there."""

import pickle

import pandas as pd
import pytest

from greater_pre import exposure
from greater_pre.exposure_model.assessment import ON_DEMAND


@pytest.fixture
def run(fork):
    substance = {"consumption": "1 g/yr", "removal": 0, "pnec": "0.1 ug/L"}
    return lambda: exposure({"network": {"catchment": str(fork)}, "substance": substance}, shots=0)


def test_an_edit_to_one_table_changes_no_other_and_no_later_run(run):
    untouched, edited = pickle.loads(pickle.dumps(run())), run()
    for table in (edited.stretches, edited.ranking):
        table.loc[:, table.select_dtypes("number").columns] = 0
    assert not edited.ranking["load_kg_yr"].any()
    for name in ("contributions", "profile"):
        assert len(getattr(untouched, name))
        pd.testing.assert_frame_equal(getattr(edited, name), getattr(untouched, name))
    for name in ("stretches", *ON_DEMAND):
        pd.testing.assert_frame_equal(getattr(run(), name), getattr(untouched, name))
