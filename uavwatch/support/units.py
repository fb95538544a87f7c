"""Units that files and sensors use, in metres and seconds."""

FOOT = 0.3048
MILE = 1609.344
NAUTICAL_MILE = 1852.0
KNOT = NAUTICAL_MILE / 3600
DAY = 86_400
EARTH_RADIUS = 6.371e6
