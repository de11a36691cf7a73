import pandas as pd
import pytest

from greater_pre.findings import InputError
from greater_pre.releases.series import generate_releases


@pytest.fixture
def year():
    """One source's series, by week, day and step. A constant release would be 1 throughout."""

    def generate(pattern, parameters="", *, steps=24, occurrences=1, seed=1, **options):
        row = {
            "Occurrences": occurrences,
            "Load [kg/yr]": 364 / occurrences,
            "Pattern": pattern,
            "Parameters": parameters,
        }
        result = generate_releases(pd.DataFrame([row]), steps_per_day=steps, seed=seed, **options)
        return result.series.to_numpy().reshape(-1, 7, steps)

    return generate


@pytest.fixture
def table(tmp_path):
    """Writes rows, with | for a tab, and gives the file."""

    def write(*rows, name="sources.tsv"):
        text = "".join(row.replace("|", "\t") + "\n" for row in rows)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def errors():
    """The errors that a call raises."""

    def call(function, *arguments, **options):
        with pytest.raises(InputError) as caught:
            function(*arguments, **options)
        return [found for found in caught.value.findings if found.severity == "error"]

    return call
