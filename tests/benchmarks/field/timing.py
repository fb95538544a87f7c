"""The course of an encounter, in steps."""

PERIOD = 0.1  # s
STEPS = 600
SETTLED = 200  # nothing is scored before this, while the track settles
HORIZON = 100
EARLIEST_ENTRY, LATEST_ENTRY = SETTLED + HORIZON, 550
FORESEEN = slice(SETTLED, STEPS - HORIZON)  # the scored steps whose whole horizon is known
