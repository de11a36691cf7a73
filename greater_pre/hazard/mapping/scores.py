"""The hazard score and its five classes (section 5.4.3 of Gaafar's thesis)."""

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Floats

CLASSES = ("very low", "low", "moderate", "high", "very high")
CLASS_BOUNDS = (15.0, 30.0, 50.0, 85.0)
NOT_RATED = "not rated"


def hazard_scores(values: Floats) -> Floats:
    """Each value as a percentage of the highest. An unknown one stays unknown."""
    highest = np.nanmax(values, initial=0.0)
    return 100 * (values / highest) if highest > 0 else values * 0.0


def class_indices(scores: Floats) -> Floats:
    """1 (very low) to 5 (very high). A bound opens its class, but "very high" is above 85."""
    rounded = np.round(scores, 9)  # 100 x 0.3 / 2 must not fall just short of 15
    index = 1.0 + np.searchsorted(CLASS_BOUNDS[:-1], rounded, side="right")
    return np.where(np.isnan(scores), np.nan, index + (rounded > CLASS_BOUNDS[-1]))


def class_names(scores: Floats, unknown: str | None = None) -> NDArray[np.object_]:
    return np.array([unknown, *CLASSES], object)[np.nan_to_num(class_indices(scores)).astype(int)]
