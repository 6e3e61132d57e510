"""The kernel's tuning numbers. Those of the rest of search are in `satseq.engines.search.tuning`.

The kernel reads them as `tuning.NAME`, and `build` writes each value in that place. So they are C constants,
and a change here needs a new build. Almost any change also alters the sequence that a seed gives.
"""

# Drawing moves

# The most cars in a block, with the rest of its batches. Longer blocks move whole batches, but slowly.
LONGEST_BLOCK = 40
# The most moves in a set. No neighbourhood may ask for more tries.
MOST_TRIES = 256
# A block's end that should snap to its batch's edge stays where it is one time in so many.
# Snapped moves keep batches whole, but only the others can split them.
UNSNAPPED_ONE_IN = 4

# Judging moves

# One set in so many is sifted strictly. The others keep moves that a later term might make up for,
# which finds trades between terms, but leaves more moves to be judged in full.
STRICT_SIFT_ONE_IN = 2
# The most moves of one set that are judged in full. More get further past wrong estimates, at a delta each.
MOST_JUDGED_PER_SET = 8
# Added to each allowance, so that rounding does not refuse a sideways move.
ROUNDING_ALLOWANCE = 1e-9

# Aiming moves

# A round of moves aims at one list of violations. Short rounds keep the list fresh, but each pays for a
# pass over the cars. A round's work is the first number, the second for each car, and 1 for each term.
ROUND_WORK = 300
ROUND_WORK_PER_CAR = 3
# The room in that list. Violations that do not fit are not aimed at in this round.
AIMS_PER_CAR = 4
# Of the cuts inside a ratio's overfull window, one in so many is aimed at.
# Its members always are, so more cuts take moves away from them.
AIMED_CUT_ONE_IN = 4
# An overload is aimed at by its own car, or by one up to so many places earlier, which set the team back.
AIMED_CARS_BEFORE_OVERLOAD = 2

# Breaking out

# The share of its own weight that a violated term gains in a round. More frees it sooner, but breaks others.
BREAKOUT_GAIN = 0.5
# The share of its gains that a term loses in a round. More forgets sooner which terms are hard to keep.
BREAKOUT_FADE = 0.0005

# Counting work. A unit takes about as long as judging one move by ratios. These rates make a unit take
# that long elsewhere too, which the benchmark `work-units` shows.

STEPS_PER_WORK = 32  # of a term's loops
TRIES_PER_WORK = 16  # that are drawn, or that one term estimates
RARE_TERMS_LISTED_PER_WORK = 4
RARE_TERMS_UPDATED_PER_WORK = 2
SHIFTED_CARS_PER_WORK = 32
WORK_PER_MADE_MOVE = 2  # besides 1 for each common term
WORK_PER_OVERLOAD_DELTA = 2  # besides that of its stations
STATIONS_PER_WORK = 4  # in a delta
STATIONS_PER_STEP = 2  # in the replay of one car
# Less makes search stop more promptly, but each look calls Python.
WORK_BETWEEN_LOOKS_AT_THE_CLOCK = 20_000

# Tables

# A term keeps its values in a sorted list if there are more classes than the first number, plus the second
# for each value. The list saves memory, but each look-up is a binary search.
LIST_ABOVE_CLASSES = 2000
LIST_ABOVE_CLASSES_PER_VALUE = 50
# With fewer values, changes get a table of costs by pair. It allows estimates, but grows with the square.
PAIR_TABLE_BELOW_VALUES = 64
# The exponential distribution is drawn from a table of so many quantiles, to spare a logarithm.
QUANTILES = 256
# The spacing of a set's tries is a fixed-point number, with so many bits after the point.
SPACING_BITS = 8
