"""The numbers by which `optimize` shares out its time, each with what it trades.

They decide how good the cost and the bound get within a limit, and never whether they are true. A share is a
part of the time that is left. Work is what `Search.work` counts.

The calling process reads this file, so it imports no engine.
"""

from dataclasses import dataclass

# The whole run (`optimize`)

# Kept back for smoothing, with `level` and without. More evens the options out, and takes time from the cost.
SMOOTHING_SHARE = 0.2
QUICK_SMOOTHING_SHARE = 0.02
# Pairs of a car and a rule that are judged even past the limit. More gives larger orders a first answer at
# any limit, and overruns it by longer.
QUICK_CHECK_PAIRS = 100_000

# Which method runs when (`portfolio`)

# Up to this size MaxSAT runs alone, in the calling process. That saves starting workers, but cannot be
# stopped.
TINY_CARS = 8
TINY_CLAUSES = 20_000
# Up to this size MaxSAT gets a worker. It proves the optimum if it ends, which it seldom does on more.
SMALL_CARS = 120
SMALL_CLAUSES = 1_000_000
# Up to so many cars MaxSAT takes the place of the bounds' long rounds, which would only keep it waiting.
MAXSAT_FIRST_CARS = 30
# A single worker searches for so many turns, and at most this share, before the proofs. More settles more
# orders without a proof, and delays those that need one.
FIRST_TURNS = 4
FIRST_SEARCH_SHARE = 0.25
# What a single worker then gives to the proofs, or if hurried to each level's. Search loses that time.
PROOF_SHARE = 0.4
HURRIED_PROOF_SHARE = 0.25
# For a greedy sequence. With less, more of a long order's cars are only mixed evenly.
DISPATCH_SHARE = 0.3

# The time for each level (`turns`)

# The most that is shared out among the levels. Without it, a run with no limit could stay on the first.
LONGEST_SEARCH_SECONDS = 3600
# The most that a level gets. More favours it over the later ones.
LEVEL_SHARE = 0.7
# The last level leaves only enough for its last report to arrive.
LAST_LEVEL_SHARE = 0.98
# A level has had a fair try after this work, or after this part of its time. More finds late gains, and keeps
# the later levels waiting.
FAIR_WORK_PER_CAR = 500_000
FAIR_SHARE = 0.4
# A cost that is above its bound by at most this part of it may soon be proved optimal, so it gets longer.
NEAR_GAP = 0.02
FAIR_SHARE_IF_NEAR = 0.75
# After a fair try, a level ends when its work is so many times that at its last gain. Each round multiplies
# the fair work by this too. More waits out longer stalls.
SEARCH_PATIENCE = 4
MOST_PATIENCE_STEPS = 20  # only keeps the number finite

# One turn of search (`turns`, `improving`)

# A level's first turn, which each later one doubles. Less answers easy orders sooner, and spends more turns
# on coolings that are too fast.
FIRST_WORK_PER_CAR = 500
# The first turn on the hard rules. It ends as soon as they hold, so a long one wastes little.
MENDING_WORK_PER_CAR = 20_000
# Each round begins with turns that are doubled so many more times, since the short ones have been tried.
DOUBLINGS_PER_ROUND = 2
MOST_DOUBLINGS = 40  # only keeps the number finite
# A cooling takes all the level's time, unless so many of its length still fit. More gives one slow cooling in
# place of two faster ones.
TURNS_THAT_MUST_FIT = 2.5
# The longest cold turn. Less passes a gain to the other workers sooner, and spends more on setting up.
COLD_WORK_PER_CAR = 4_000
# Colour changes get cold turns from so many cars on. Fewer have too few moves to drift far, and need heat.
COLD_FROM_CARS = 150
# Every second round begins with so many coolings even so. They leave a valley, and lose the drift so far.
REHEATED_TURNS = 3
# While a level may still cost nothing, one turn in so many only cools and the others may break out. Breaking
# out mends the last violations, and plain cooling is better if many must stay.
PLAIN_TURN_EVERY = 3
# The pause between a worker's reports. The parent checks every one, so less shows gains sooner and keeps a
# core busy with checking.
REPORT_PAUSE_SECONDS = 0.3
CARS_PER_SECOND_OF_PAUSE = 10_000

# The time for the bounds (`bounds.tasks`)

# A task ends when its bound has not risen for this share, on a core of its own and on one that search shares.
# More waits for late rises, and takes that time from search.
BOUND_PATIENCE_SHARE = 0.2
FRUGAL_BOUND_PATIENCE_SHARE = 0.05
# With less time and more classes than this, a single worker is hurried: a long round costs search too much.
HURRIED_BELOW_SECONDS = 20
HURRIED_ABOVE_CLASSES = 32
# A level after one that costs something gets a second round only with more time than this. Its bound matters
# less than search does.
AMPLE_SECONDS = 100

# One round of a bound (`bounds.rounds`)


@dataclass(frozen=True)
class RoundBudget:
    """What one round may spend. More of each gives a stronger bound, and gives it later."""

    arcs: int  # in a subproblem's product
    arcs_per_value: int  # in the product for the changes to one value
    cells: int  # of pricing, for one subproblem
    seconds: float  # after which no new subproblem is begun
    station_seconds: float  # for all the stations together


ROUND_BUDGETS = (
    RoundBudget(arcs=12_000, arcs_per_value=3_000, cells=60_000_000, seconds=2, station_seconds=0.6),
    RoundBudget(arcs=150_000, arcs_per_value=30_000, cells=600_000_000, seconds=15, station_seconds=6),
    RoundBudget(arcs=1_300_000, arcs_per_value=200_000, cells=2_000_000_000, seconds=20, station_seconds=20),
)
# Places times arcs, which keeps the products of a long order small: a few seconds for a path, and some more
# for the checker.
PATH_CELLS = 700_000_000
# With so few classes even a large product is priced quickly. So the second round tries the product of all the
# rules with the last round's budget.
FEW_CLASSES = 32
# The product of all the rules gets so many times the patience and the pricing. Its bound is often the
# optimum, and its pricing knows when to stop.
WHOLE_PATIENCE_FACTOR = 3
WHOLE_CELLS_FACTOR = 4
# A single value gets the round's pricing divided by this, since there are many values.
VALUE_CELLS_DIVISOR = 5
# A value is priced again only if the best step weighs it by more than one over this. More tries more values.
USED_LEMMA_DIVISOR = 50
# The stations' bound comes only at the end, so it gets so many times the patience. More risks more in vain.
STATION_PATIENCE_FACTOR = 2
# That bound is good if it is over so many times what the stations give apart. The stations are then left out
# of the products, if there are more of them than one product holds at best.
GOOD_STATION_FACTOR = 2
STATIONS_IN_A_PRODUCT = 4
# The integer flow looks for a sequence at the bound for so long, and at most this part of the patience. When
# it succeeds, it takes a few seconds. A second try, one above the bound, gains less and gets less.
INTEGER_FLOW_SECONDS = 10
INTEGER_FLOW_PATIENCE_SHARE = 0.5
SECOND_FLOW_DIVISOR = 3

# The dynamic program is tried if the cars that remain can be chosen in at most so many ways, and gives up at
# so many states. More proves larger orders, and delays the bounds of those that it cannot prove.
DP_STOCKS = 70_000
DP_STATES = 600_000
DP_SECONDS = 3  # it also gives up after this long, or after this share of the time
DP_SHARE = 0.3
