import pytest

from greater_pre.arguments import read_argument


@pytest.mark.parametrize("written", ["false", "False", " NO ", "off", "0", "", 0, False])
def test_a_flag_that_says_no_is_off(written):
    assert read_argument("force", written) is False


@pytest.mark.parametrize("written", ["true", "yes", "1", 1, True])
def test_a_flag_that_says_yes_is_on(written):
    assert read_argument("force", written) is True
