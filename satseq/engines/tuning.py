"""The numbers that `schedule` and `in_process` decide by. They change which engine answers, and how soon.

Budgets count search's units of work, conflicts and states, never seconds, so that a run can be repeated.
"""

# Attempts in the calling process. A larger number spares more orders the start of a worker, and delays the
# orders that need one anyway.
INSTANT_EXACT_CARS = 40  # up to here the dynamic program and SAT are tried, and beyond it search
INSTANT_STATES = 5_000
INSTANT_CLAUSES = 50_000
INSTANT_CONFLICTS = 3_000
INSTANT_SEARCH_CARS = 2_000
INSTANT_SEARCH_WORK = 600_000
INSTANT_COUNTING_STEPS = 100_000  # blocks and places; with more, one argument takes over a quarter second
INSTANT_CLAUSE_MARGIN = 10  # the size is an estimate, so it must be this many times below `max_clauses`

# The sizes in the schedule's table of SAT workers. Pieces find a sequence of many cars sooner than the
# complete formula does, but they never refute, and so they delay a no. Where a formula's counters shrink to
# strips is a separate choice, which the compiler makes for pieces and exported formulas too.
MEDIUM_CARS = 150  # from here the second worker tries pieces
LONG_CARS = 500  # from here the first worker does, and both follow the even pace
# With more clauses, the complete formula is too slow for an early turn: on a long sequence both workers try
# pieces first, and under many rare rules a single worker does a full turn of search first.
LARGE_FORMULA = 400_000

# SAT's short early turn decides a small formula at once, and otherwise holds up search and flows.
SMALL_FORMULA = 150_000  # clauses
SMALL_SPACING_FORMULA = 50_000  # under spacing rules alone, search and flows mostly beat SAT
EARLY_CONFLICTS = 2_000

# Turns on a shared worker. Each starts afresh, so a small budget wastes work, and a large one holds up
# the engine that would have decided.
ROUNDS = 9  # the last is reached only when the engines keep failing
GROWTH = 4  # of search's and the position formula's budgets, from round to round
FIRST_WORK = 40_000_000  # of search
WORK_PER_CUBED_CAR = 20  # lowers that for a short sequence, which is soon explored
WORK_PER_CAR = 10_000  # raises it for a long one
FIRST_CONFLICTS = 30_000
ALTERNATIVE_ROUNDS = 3  # the walk or gap formula takes part in so many
ALTERNATIVE_GROWTH = 8
ALTERNATIVE_CONFLICTS = 300_000  # its budget where it has one turn, before the position formula takes over
SLOW_TO_LOAD = 5_000_000  # clauses; a second search is tried before so many are built

# The dynamic program's turn. Its states grow with the product of the counts, so more classes rarely pay.
DP_CLASSES = 6
DP_STATES = 300_000

# To count sequences on one worker, the dynamic program and listing take turns, with the state budget divided
# by each of these. The small turns add about a tenth to the work, and keep the wrong method from spending its
# whole budget first.
TOTAL_DIVISORS = (100, 10, 1)
