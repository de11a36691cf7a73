"""The shapes of a week, of a year and of several years. Days and weeks count from 1."""

from collections.abc import Collection, Sequence

from greater_pre.releases.patterns import parameters as kinds
from greater_pre.releases.patterns.profiles import (
    DAYS_PER_WEEK,
    WEEKS_PER_YEAR,
    Curve,
    Peaks,
    Profile,
)
from greater_pre.releases.patterns.shape import (
    chances_between,
    chances_from,
    fitted,
    require_order,
    shape,
)

SATURDAY, SUNDAY = 6, 7
ALL_DAYS, ALL_WEEKS = range(1, DAYS_PER_WEEK + 1), range(1, WEEKS_PER_YEAR + 1)
WEEKEND = (("Saturday ratio", kinds.RATIO), ("Sunday ratio", kinds.RATIO))
HOLIDAYS = (("holiday weeks", kinds.WEEKS), ("holiday ratio", kinds.RATIO))
DISTRIBUTION = ("distribution", kinds.WEIGHTS)
NEVER_FADING = Curve(1, ((0, kinds.MOST_YEARS, 1, 1),))


def _week(days_off: Collection[int], saturday: float, sunday: float) -> Curve:
    ratios = {SATURDAY: saturday, SUNDAY: sunday}
    return Curve.of_steps(0 if day in days_off else ratios.get(day, 1) for day in ALL_DAYS)


def _uniform_picks(lower: int, upper: int, count: int, slots: int) -> Peaks:
    require_order(("lower bound", lower), ("upper bound", upper))
    return Peaks(chances_between(lower - 1, upper - 1, slots), (1.0,) * count)


def _is_in_season(week: int, start: int, end: int) -> bool:
    return start <= week < end if start <= end else week >= start or week < end


def _half_a_weekend(days: Collection[int], _: float) -> str:
    if (SATURDAY in days) != (SUNDAY in days):
        return "Saturday releases what Sunday does, times the ratio, whether or not it is listed."
    return ""


@shape()
def every_day() -> Profile:
    return _week((), 1, 1)


@shape(("days off", kinds.DAYS), *WEEKEND)
def days_off(days: Collection[int], saturday: float, sunday: float) -> Profile:
    return _week(days, saturday, sunday)


@shape(*WEEKEND)
def weekend_ratios(saturday: float, sunday: float) -> Profile:
    return _week((), saturday, sunday)


@shape(("days", kinds.DAYS))
def on_days(days: Collection[int]) -> Profile:
    return Curve.of_steps(float(day in days) for day in ALL_DAYS)


@shape(("days", kinds.DAYS), ("Saturday to Sunday ratio", kinds.RATIO), doubt=_half_a_weekend)
def days_and_weekend(days: Collection[int], ratio: float) -> Profile:
    sunday = float(SUNDAY in days)
    return _week(set(range(1, SATURDAY)).difference(days), sunday * ratio, sunday)


@shape(("lower bound", kinds.DAY), ("upper bound", kinds.DAY), ("number of days", kinds.DAY_COUNT))
def random_days(lower: int, upper: int, count: int) -> Profile:
    return fitted(_uniform_picks(lower, upper, count, DAYS_PER_WEEK), "day")


@shape(DISTRIBUTION, ("number of days", kinds.DAY_COUNT))
def weighted_days(weights: Sequence[float], count: int) -> Profile:
    return fitted(Peaks(chances_from(weights, DAYS_PER_WEEK), (1.0,) * count), "day")


@shape()
def every_week() -> Profile:
    return Curve.of_steps(1.0 for _ in ALL_WEEKS)


@shape(*HOLIDAYS)
def holidays(weeks: Collection[int], ratio: float) -> Profile:
    return Curve.of_steps(ratio if week in weeks else 1 for week in ALL_WEEKS)


@shape(
    *HOLIDAYS,
    ("start of dark weeks", kinds.WEEK),
    ("end of dark weeks", kinds.END_WEEK),
    ("dark ratio", kinds.RATIO),
)
def holidays_and_dark_weeks(
    weeks: Collection[int], ratio: float, start: int, end: int, dark: float
) -> Profile:
    return Curve.of_steps(
        ratio if week in weeks else dark if _is_in_season(week, start, end) else 1
        for week in ALL_WEEKS
    )


@shape(("start week", kinds.WEEK), ("end week", kinds.END_WEEK))
def season(start: int, end: int) -> Profile:
    return Curve.of_steps(float(_is_in_season(week, start, end)) for week in ALL_WEEKS)


@shape(
    ("lower bound", kinds.WEEK), ("upper bound", kinds.WEEK), ("number of weeks", kinds.WEEK_COUNT)
)
def random_weeks(lower: int, upper: int, count: int) -> Profile:
    return fitted(_uniform_picks(lower, upper, count, WEEKS_PER_YEAR), "week")


@shape(DISTRIBUTION, ("number of peaks", kinds.WEEK_COUNT), ("weeks a peak", kinds.WEEK_COUNT))
def weighted_weeks(weights: Sequence[float], count: int, duration: int) -> Profile:
    chances = chances_from(weights, WEEKS_PER_YEAR)
    # An even number of weeks is centred on the start of the drawn week, to cover whole weeks.
    return fitted(Peaks(chances, (1.0,) * count, duration, offset=duration % 2 / 2), "peak")


@shape()
def every_year() -> Profile:
    return NEVER_FADING


@shape(("final value", kinds.RATIO), ("start year", kinds.YEAR), ("end year", kinds.YEAR))
def fading(final: float, start: float, end: float) -> Profile:
    require_order(("start year", start), ("end year", end))
    afterwards = (end, kinds.MOST_YEARS, final, final)
    return Curve(1, ((0, start, 1, 1), (start, end, 1, final), afterwards))


WEEKLY = {
    "constant": every_day,
    "days-off": days_off,
    "weekend-ratios": weekend_ratios,
    "on-days": on_days,
    "days-and-weekend": days_and_weekend,
    "random-days": random_days,
    "weighted-days": weighted_days,
}
YEARLY = {
    "constant": every_week,
    "holidays": holidays,
    "holidays-and-dark-weeks": holidays_and_dark_weeks,
    "season": season,
    "random-weeks": random_weeks,
    "weighted-weeks": weighted_weeks,
}
MULTIYEAR = {"constant": every_year, "fading": fading}
