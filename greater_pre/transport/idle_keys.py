"""Keys of a scenario that are valid, but change nothing in this run."""

from collections.abc import Iterator

import numpy as np

from greater_pre.arrays import Flags
from greater_pre.findings import Finding, listed
from greater_pre.hydraulics.sheet_sewer import SheetSewer
from greater_pre.scenario.file import Key, Scenario
from greater_pre.scenario.keys import DecayTable, NetworkTable, ReleaseTable, StorageTable
from greater_pre.transport.preparation import Setup

Idle = Iterator[tuple[str, str, tuple[Key, ...]]]  # the cause, the mend and the keys


def idle_keys(scenario: Scenario, setup: Setup, is_reached: Flags) -> Iterator[Finding]:
    """`is_reached` says which places the releases can get to."""
    for cause, mend, keys in (
        *_of_rates(scenario, setup),
        *_of_storages(scenario, setup, is_reached),
    ):
        yield scenario.warning("unused-key", cause, mend, *keys)


def _of_rates(scenario: Scenario, setup: Setup) -> Idle:
    decay, drainage = scenario.table("decay", DecayTable), setup.drainage
    is_written = bool(decay.rate or decay.half_life or decay.f)
    if decay.unit is not None and is_written:
        cause = "unit under [decay] is not used: it is for the rates in a file or a sheet."
        yield cause, "Remove it.", ("decay", "unit")
    if isinstance(drainage, SheetSewer) and drainage.decay_sheet and (is_written or decay.file):
        cause = "The decay sheet is not used: the rates under [decay] replace it."
        yield cause, "To use the sheet, remove them.", ("decay",)
    if decay.start is not None and decay.start >= setup.times_s[-1]:
        cause = "start under [decay] lies after the run, so the rate never falls."
        yield cause, "Give the time at which the discharge begins.", ("decay", "start")
    by_use = any(table.land_use for table in scenario.tables("release", ReleaseTable))
    if (
        scenario.table("network", NetworkTable).land_use
        and setup.decay.shares is None
        and not by_use
    ):
        cause = "land_use under [network] is not used: no rate or release is given by land use."
        yield cause, "Give one, or remove it.", ("network", "land_use")


def _of_storages(scenario: Scenario, setup: Setup, is_reached: Flags) -> Idle:
    drainage, taken = setup.drainage, np.empty(0, int)
    for number, table in reversed(list(enumerate(scenario.tables("storage", StorageTable)))):
        keys = "storage", number
        places = drainage.tanks if table.at is None else drainage.find(table.at)
        own, taken = np.setdiff1d(places, taken), np.union1d(taken, places)
        names = listed(drainage.place_names[own])
        if not len(places):
            yield "[[storage]] is not used: the network has no lake or storage.", "Remove it.", keys
        elif not len(own):
            cause = "This [[storage]] is not used: a later one replaces it, whole."
            yield cause, "Put the general table first, and all keys of a place in one.", keys
        elif not is_reached[own].any():
            yield f"[[storage]] changes nothing: no release reaches {names}.", "Check at.", keys
        elif table.trend_concentration and table.half_life is None and not setup.decay.rates.any():
            cause = "trend_concentration changes nothing: it limits decay, and nothing decays."
            yield cause, "Give a half_life.", (*keys, "trend_concentration")
