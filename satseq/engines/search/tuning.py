"""Search's tuning numbers, each with what it trades.

The mixes of moves are tables in `neighbourhoods`, and the kernel's own numbers are in `kernel.tuning`.
Work is in the units of `Search.work`. Almost any change alters the sequence that a seed gives.
"""

from typing import NamedTuple


class Temperatures(NamedTuple):
    """The two ends of a cooling. A typical violation weighs 1."""

    hottest: float
    coolest: float


# Temperatures. A hotter start leaves deeper local optima, but undoes more of what was gained.
# A cooler end settles the sequence better, but spends work where few moves are taken.

FOR_HARD_RULES = Temperatures(0.31, 0.13)
FOR_WINDOWS = Temperatures(0.55, 0.07)
FOR_BATCHES = Temperatures(0.15, 0.06)
FOR_STATIONS = Temperatures(0.4, 0.05)
FOR_BREAKING_OUT = Temperatures(0.4, 0.02)
FOR_LONG_BREAKING_OUT = Temperatures(1.2, 0.04)
# A rare rule's violations are as large as its window, so the first temperature is at least window / this.
RARE_WINDOW_PER_DEGREE = 10
# A sequence of fewer cars has few moves, and needs more heat to leave a local optimum.
SHORT_CARS = 150
# Its cooling starts so hot that a move which adds a violation is taken with the chance of this over its cars.
SHORT_WORSE_MOVES = 3
# That chance is capped at this, beyond which the search only wanders.
SHORT_MOST_CHANCE = 0.5

# How long to descend and to cool. Each turn takes twice the work of the last, so these set only the first.

# A descent ends after the lesser of these two amounts of work without a gain, and a cooling takes as much.
# More suits the orders that sideways moves solve alone, and less those that need heat.
PATIENCE_PER_CAR = 10_000
PATIENCE_PER_CAR_CUBED = 10
# Where rules tie cars to places, sideways moves stall sooner, so the patience is divided by this.
TIED_PATIENCE_DIVISOR = 20
# The first cooling that breaks out. Less answers easy orders sooner, and gives hard ones more vain turns.
BREAKOUT_WORK_PER_CAR = 500
# Above this, a cooling that breaks out has the time to recover from `FOR_LONG_BREAKING_OUT`.
LONG_BREAKOUT_WORK_PER_CAR = 2 * BREAKOUT_WORK_PER_CAR

# Steps, between which the caller looks at the costs. Small ones cool smoothly and stop promptly,
# but each costs a call from Python and a new list of violations.

STEPS_PER_COOLING = 20  # or per patience of a descent, as far as the next two allow
LEAST_STEP_WORK = 500
MOST_STEP_WORK = 200_000
# The time between two reports of the cost. Less shows progress sooner, at a message each.
REPORT_SECONDS = 0.5

# A long sequence is first mended part by part.

# Small parts keep the work linear and in the cache, but offer fewer cars to swap with.
PART_CARS = 600
# The work for a part of that size. More mends a part further, and less gets on to the next pass sooner.
WORK_PER_PART = 300_000
# With fewer parts than this, the whole sequence is searched at once.
LEAST_PARTS = 4
# Parts double after a pass that leaves more than this share of the cost. More keeps them small for longer.
STALLED_COST_SHARE = 0.7

# The percentage of moves that are aimed at a violation. Aimed moves mend sooner where violations are few.
# The others stir the rest of the sequence, which makes room for mending.

AIMED_PERCENT = 30  # for hard rules, and by default
AIMED_PERCENT_FOR_COSTS = 10
AIMED_PERCENT_FOR_BATCHES = 50
AIMED_PERCENT_FOR_BREAKING_OUT = 50
AIMED_PERCENT_IN_PARTS = 90

# Weights

# A violation weighs this much more than one of the next level. More keeps levels apart, but costs precision.
BETWEEN_LEVELS = 1e5
# Levels further than this from the heated one weigh alike, so that the weights fit a float.
MOST_LEVELS_APART = 40
# With loads of many sizes, a typical violation is their range divided by this. More makes search cooler.
LOAD_RANGE_PER_VIOLATION = 4

# Which mix of moves is drawn

# Bans on more places than this tie cars to places. Long shifts then break too many to be worth drawing.
FEW_BARRED_PLACES = 20

# Which of the kernel's classes judges a form. These trade speed and memory only, and never exactness.

# The words of ratios for one stretch and level. Each is asked about every move; further ratios go alone.
MOST_WORDS = 6
# A ratio on so few cars is judged by their places, unless its bits are fewer still.
FEW_CARS = 8
# A capacity is judged by its members' places if a long move passes at most this many per place of a window.
SPARSE_MEMBERS_PER_WINDOW_PLACE = 8
# The cars that such a move is taken to pass.
LONG_MOVE_CARS = 600
# A term is rare if at most one car in so many concerns it. It is then asked only when one of them moves.
RARE_ONE_IN = 8
# With no more rare terms than this, asking them all is quicker than looking them up by class.
MANY_RARE = 16
