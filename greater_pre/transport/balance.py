"""Where the released mass has gone."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats

# The ways out of a sewer other than an outlet, with their labels.
LOSSES = {"flooded_g": "Flooded", "seeped_g": "Seeped", "withdrawn_g": "Withdrawn"}
NOTABLE_SHARE = 0.001  # of the release


@dataclass(frozen=True)
class Balance:
    """What left, decayed and is stored are each counted on their own, so their sum is a check.

    What flooded, seeped or was withdrawn is part of what left; the rest of that passed an outlet.
    """

    released_g: float
    left_g: float
    decayed_g: float
    stored_g: float
    flooded_g: float = 0.0
    seeped_g: float = 0.0
    withdrawn_g: float = 0.0

    def parts(self) -> dict[str, float]:
        """By label, adding up to what was released. A loss that did not occur is left out."""
        losses = {label: grams for key, label in LOSSES.items() if (grams := getattr(self, key))}
        outlets = max(self.left_g - sum(losses.values()), 0.0)
        left = {"Left by outlets": outlets, **losses} if losses else {"Left the network": outlets}
        return left | {"Decayed": self.decayed_g, "Still under way": self.stored_g}


@dataclass(frozen=True)
class NodeAccount:
    """Grams over the whole run, for each node of a sewer. A river has none."""

    lost_g: Floats  # node x `LOSSES`, with what seeped from the links that start at it
    passed_g: Floats
    expected_g: Floats  # what would have passed, in as much water as the snapshots show
    stuck_g: Floats  # at the end, in water that the snapshots do not show it holding

    @classmethod
    def empty(cls) -> "NodeAccount":
        return cls(np.zeros((0, len(LOSSES))), *np.zeros((3, 0)))
