"""Conversion factors. Inside the package everything is m, s, m3/s, g and g/m3."""

SECONDS_PER_HOUR = 3600.0
SECONDS_PER_DAY = 86_400.0
METRES_PER_FOOT = 0.3048
CUBIC_METRES_PER_CUBIC_FOOT = METRES_PER_FOOT**3
