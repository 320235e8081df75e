"""The layout of a snapshot: all that a simulated line has accumulated since time 0, as one row of numbers.

The line's columns come first, and then each station's. Every entry is a count or an integral over time, so the
difference of two snapshots covers the time between them.
"""

# The line: the clock, the parts and the good parts that have left, and the integrals of two counts of parts.
ELAPSED, PARTS, GOOD, WIP, SHARED = range(5)
LINE_COLUMNS = 5

# A station: its machines' time in each state. A machine is in exactly one. `FETCHING` waits for a part on its way.
IDLE, FETCHING, WORKING, BLOCKED, IN_REPAIR, AWAITING_REPAIR, PAUSED = range(7)
STATES = 7
# Then the integral of its buffer's level, the part of the working time that went to setups, and the parts scrapped.
LEVEL, SETUP, SCRAPPED = range(STATES, STATES + 3)
STATION_COLUMNS = STATES + 3
