"""A table as a caller gives it. Apart from tables/, which `check` uses without pandas."""

import os

import pandas as pd

TableSource = str | os.PathLike[str] | pd.DataFrame
