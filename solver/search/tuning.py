"""The numbers that tune the search, each with its reason.

Work is counted in units of `Engine.work`, about two nanoseconds each, and never by the clock, so
that a request gives the same answer on any machine.
"""

# Scheduling

SLICE = 10_000_000
"""The work that the leading strategy does before the others get a turn: short enough to share the
time evenly, and long enough to hide the cost of Python."""

PYTHON_WORK = 150
"""What handling one variable outside the engine counts for."""

HARD_AFTER = 4_000_000
"""The work after which a problem counts as hard. Most are solved sooner than the other strategies
could be imported."""

FIRST_ENUMERATION = 4_000_000
"""The work that enumerating gets before the first attempt to count, for the same reason."""

COUNTING_SHARE = 4
"""Counting starts afresh at each attempt, so it gets this many times the work of enumerating."""

# Trees

FEW_VARIABLES = 1024
"""Up to this many, reading them all at each node is faster than tracking which have changed."""

SPLIT_ABOVE = 1024
"""A larger domain is split in halves, since refuting its values one by one takes too long."""

LONGEST_NOGOOD = 256
"""A longer nogood hardly ever prunes, and each takes a copy of the branch."""

GEOMETRIC_RESTARTS, LUBY_FAILURES = (10, 1.1), 100
"""The first run's failures with their growth, and the unit of Luby's sequence. The manual promises
these usual values for `restarts`."""

# Variable orders in rotation

HEURISTICS = (("dom/cacd", False), ("dom/wdeg", True), ("frba", False))
"""Each a variable order, and whether to add last conflict and phase saving, which help on
structured problems and double the tree on random ones."""

ESTIMATE_MEMORY = 0.6
"""How much of a heuristic's estimated cost survives each new run, as one run says little."""

RANDOM_RUNS = 1 / 8
"""The share of runs that try random values first. More of them slow an exhaustive search, since
they stray from what the nogoods cover."""

POSTPONE_RESTART = 3
"""A run skips its restart while it seems to need at most this many times the work done so far."""

# Search annotations

ANNOTATED_WORK = 2_000
"""The annotated search goes first, for so much work a variable, which often suffices for a dive."""

ANNOTATED_SHARES = (0.3, 1.5)
"""Its share while another strategy has the best solution, and until then."""

ANNOTATED_TURNS = 3
"""Clause learning follows the annotations in one of so many turns of branching."""

# allDifferent on cliques

CLIQUE_WORK = 2_000
"""What looking for cliques costs for each constraint. Search spends as much first."""

SMALLEST_CLIQUE = 5
"""Search refutes a smaller one at once."""

SPARE_VALUES = 1
"""With more values to spare than this, allDifferent seldom prunes more than the tables do."""

# Probing

PROBING_SHARE, PROBING_REFUND = 0.01, 3
"""Its share, and how many times its cost a probe earns back by removing its value. One failed value
suggests more, but most problems have none."""

# Strong consistencies

FORECAST_TABLES, FORECAST_PARTNERS = 128, 8
"""A forecast looks at so many tables that overlap most, and at each one's tightest partners. More
would cost more than they tell, and a consistency that needs more is seldom affordable."""

FORECAST_WORK, FORECAST_TABLE_WORK, FORECAST_PAIR_WORK = 100_000, 500, 20
"""What one forecast costs: in all, for each table of the problem, and for each pair in it."""

STRONG_SHARE, FORESEEN_SHARE = 0.02, 4
"""The share for forecasts and for trying a consistency on the off chance. One that is foreseen to
pay may cost `FORESEEN_SHARE` times the work so far, since search is then unlikely to end soon."""

STRONG_TABLE_WORK, STRONG_VARIABLE_WORK = 15_000, 1_500
"""What Python costs for each table and variable of a network beside the leader's."""

FORESEEN_CALLS, FORESEEN_LEVELS = 6, 8
"""How many calls of the foreseen cost a level may make on trust, and how many levels may, from the
foreseen one down."""

LOOKAHEAD_CALL_WORK = 100
"""The least that a call can cost for each propagator. Smaller subtrees are left to search."""

LEVEL_TRICKLE, LEVEL_SPILL = 0.002, 0.05
"""Each level may lose this share of the search's work, and of what the calls have gained. Only
about ten levels have subtrees that are large enough to try."""

REFUTATION_DISCOUNT, LEVEL_RESERVE = 0.4, 8
"""A subtree that can be refuted is smaller than the mean one. A level banks so many such gains."""

ESTIMATE_ERROR = 4
"""How many times too low or too high an estimate of work often is."""

ROOT_DOUBT = 3
"""A refutation that is foreseen at the root is tried unless it seems this many times dearer than
search. It often comes early, and the first estimates of a tree are low."""

SET_UP_OVERRUN = 10
"""Posting is given up once it has taken this many times its estimate."""

LEAST_ROOT_WORK = 200_000
"""The shortest turn at the root, which hides the cost of Python."""

LARGEST_TREE = 1e6
"""The most that a tree is thought to cost, over the work so far. Larger estimates mean little."""

OWN_ANSWER = 4
"""An answer is credited to a consistency that has done one part in so many of the work since."""

STRONG_TRIAL = 3
"""A consistency is dropped if it has not paid while the search's work grew so many times."""

# Clause learning

ACTIVITY_DECAY = 0.95
"""How much of an activity survives each conflict. It is the usual value in SAT solvers."""

LEARNING_CELL_WORK = (20, 300)
"""What it waits for each cell of a table: beside other constraints, and in a problem of tables
alone, where plain search is many times faster unless the tables are small."""

FIRST_LEARNING = 0.4
"""On tables alone it may start after this part of `HARD_AFTER`, as it then has little to import."""

LEARNING_SHARE, SATISFYING_SHARES, NEAR_END = 1.0, (0.7, 0.05), 50
"""Its work for each unit of the leading tree's, with an objective and without. It gets little once
the tree seems to need at most `NEAR_END` times the work done so far."""

HOPELESS, SMALL_CELLS, HOPELESS_SHARE = 1e4, 1024, 4
"""It gets this share while the tree seems to need `HOPELESS` times the work done so far, on tables
alone with at most `SMALL_CELLS` cells each on average. Larger ones make long and slow reasons."""

LEARNING_TRIAL_WORK = 2_000_000
"""On such tables it gets that share for its first work too, which often ends the search."""

LEARNING_RESTARTS = 50
"""The unit of Luby's sequence, in conflicts."""

BRANCHING_TURN = 100
"""The conflicts of the first way to branch. Each later turn is longer by twice as many, since
activities need time to settle."""

FIRST_BRANCHINGS = (
    ("literals", True),
    ("ordering", False),
    ("variables", False),
    ("literals", False),
)
BRANCHINGS = (
    *(("literals", True), ("ordering", False), ("literals", False)),
    *(("variables", True), ("literals", True), ("variables", False)),
)
"""The ways that take turns before the first solution, and after it: what is chosen, and whether the
objective's terms try their best values. Literals prove best, and failure rates find best. Without
hope, search stays so near the last solution that it gains one unit at a time."""

MINIMISING_DEPTH, MINIMISING_ARITY = 24, 16
"""How far back a nogood's atom is traced, and through how large a constraint. Explaining a long one
costs more than the atom that it might save."""

FIRST_DELETION, DELETION_GROWTH, LONGEST_DELETION = 2000, 200, 20_000
"""The conflicts between two deletions of clauses, what each deletion adds to that, and the most
that they add. The last keeps a clause's activity within a 32-bit float."""

KEPT_GLUE, SPARED_GLUE = 2, 6
"""A clause that joins so few levels is kept for good, or for as long as it is in use."""

# Optimisation

OPTIMISING_ORDERS = ("frba", "dom/cacd")
"""They take turns, as each wins on some models."""

GREEDY_WORK, GREEDY_VALUES = 5_000_000, 32
"""The work for choosing first values by their bound, and the largest domain to try in full. It
must stay small beside the first search."""

PROBE_FAILURES, DIVE_FAILURES = 50, 100
"""The failures for a stride or a neighbourhood, and for a dive. Many short tries find more than a
few long ones."""

RECENT_RUNS, NEAR_PROOF, PROOF_PRIORITIES = 4, (10, 300), (4, 1, 0.4)
"""The most hopeful of the last few runs says how many times its work so far branch and bound still
needs. Below, between and above these two figures, the others' shares are divided by these three."""

LEARNING_CONSTRAINT_WORK, LEARNING_PART_WORK = (20_000, 2_000), 3_000
"""What flattening again for learning costs for a constraint, which is less among tables alone, and
for a variable or a propagator. Search spends as much first."""

NEIGHBOURHOOD_SHARES, NEIGHBOURHOOD_TRIAL_WORK, WASTE = (0.25, 2.0), 20_000_000, 2
"""The least and the greatest share for neighbourhoods, which cannot prove the optimum. The share
falls as the work since the last success, times `WASTE`, outgrows the work before it. The trial
counts as such work from the start."""

KIND_MEMORY, KIND_FLOOR = 0.9, 0.03
"""A kind of neighbourhood is drawn by its recent rate of success, plus the floor. So much of that
rate survives each try."""

MISSES = 100
"""After each so many neighbourhoods without a gain, the next get `PROBE_FAILURES` more."""

PREDECESSORS, MOST_PRECEDENCES = 2, 20_000
"""How many earlier tasks on a resource a task is kept behind, and how many such pairs may get a
literal, which then stays in the network."""

NEIGHBOURHOOD_GROWTH = 1.1
"""How fast a neighbourhood's size moves toward the one that is exhausted half of the time."""

PROBING_WORK = 2_000_000
"""For trying both values of the two-valued variables before clause learning starts."""

# The linear relaxation

RELAXATION_START_WORK = 12_000_000
"""Its credit before it starts, so that a problem that search solves in the time that HiGHS takes to
load never loads it."""

RELAXATION_SHARES, RELAXATION_GAINS = (0.12, 0.5, 1.0), (0.4, 0.75)
"""The middle share is for solving the root, and falls to the first after the trial. Then it gets
the first or the last if its bound has closed these parts of the gap, and otherwise none."""

RELAXATION_TRIAL_WORK, RELAXATION_WIDE_WORK = 60_000_000, 250_000_000
"""Most relaxations that are of use are solved within the first. Over wide domains, where bounds
alone seldom prove anything, it gets its greatest share for the second, and never none."""

CUT_ROUNDS = 30
"""How often the root's optimum is searched for subtours."""

JUMP_SHARE, JUMP_START_WORK = 0.3, 10_000_000
"""The local search's share while there is no solution, and its credit before it starts."""

# Cores

CORE_SHARES, CORE_TRIAL_WORK = (0.05, 0.3, 1), 30_000_000
"""Its share while it has closed under half of the gap, during its trial, and after closing more."""

CORE_PATIENCE = 1.5
"""It gets the least share too once its work is this many times what it was at its last gain."""

CORE_SHRINKING_WORK, CORE_SHRINKING_FAILURES = 1_000_000, 10
"""The work for making one core smaller, and the failures for each try. A smaller core makes a
shorter sum, but most tries fail."""

# Parallel search, which alone goes by the clock

EXCHANGE_SECONDS, PAUSE_PER_COST, LONGEST_PAUSE_SECONDS = 0.05, 40, 1.0
"""A member goes to the board this often. Where that is slow it waits so many times what its last
exchange took, which keeps the cost to a few percent, but never longer than the last figure."""

URGENCY = 8
"""It waits so many times less if it has a better solution, or parts for members that are idle."""

RETRY_SECONDS = 0.5
"""How long it searches on its own after the board was out of reach."""

SERVING_SECONDS, IDLE_SECONDS = 0.001, 0.002
"""How often a lead answers its forked helpers, and how long one idle member sleeps."""

STOCK_PER_MEMBER = 2
"""Parts are split until the stock has so many, so that a member that ends one need not wait."""

PART_TURNS, TURN_PER_WALK = (5_000_000, 500_000), 30
"""A part's work before it may be split, with parts to spare and with members idle. It is also at
least so many times the work of walking down to it."""

SPLITTING_NEAR, SPLITTING_SHARES = (20, 5), (4, 24)
"""Splitting starts once a member's portion of the tree seems to need at most so many times the
work of its restarts, without an objective and with one. It gets the greater share until it has
taken `ESTIMATE_ERROR` times that portion."""

SPLITTING_RAMP_WORK = 100_000_000
"""With constraints other than tables, its share grows by 1 for each so much work of the restarts.
Early estimates are then often far too low, and restarts or learning end sooner."""

APART_SECONDS, APART_PATIENCE = 5, 3
"""The lead optimises on its own until it has gone without a gain for so many seconds, and for so
many times as long as it took to make the last."""

SATISFYING_ROLES: tuple[dict[str, float], ...] = (
    {"lcg": 6, "lp": 4, "jump": 4},
    {"lcg": 0.1, "lp": 0.1, "jump": 0.1},
    {"lcg": 12},
    {"lcg": 2, "lp": 12, "jump": 12},
)
OPTIMISING_ROLES: tuple[dict[str, float], ...] = (
    {"lcg": 4, "cores": 4, "lp": 4, "jump": 4, "lns": 2},
    {"lns": 12},
    {"lcg": 2, "cores": 16, "lp": 16, "jump": 8},
    {"lcg": 12},
    {"lcg": 0.5, "cores": 0.1, "lp": 0.1, "lns": 12},
    {"lcg": 0.2, "cores": 0.1, "lp": 0.1, "lns": 0.2},
)
"""What each helper in turn multiplies the strategies' shares by. The lead keeps them as they are,
since it may be alone."""

SHARED_SIZE, SHARED_GLUE, SHARED_NOGOOD_SIZE = 8, 4, 24
"""The learnt clauses and the nogoods that are worth their cost to another member. Nogoods are few,
and each stands for a whole subtree."""

CLAUSES_PER_EXCHANGE, CLAUSE_BATCHES, WAITING_CLAUSES = 100, 8, 2000
"""A member posts its shortest new clauses, the board has room for so many of its batches, and so
many of the others' clauses wait for it to be at its root. Losing a clause does no harm."""

# The configurator

PROBE_PATIENCE = 20_000
"""After this many failures a probe is a hard problem, and worth a network and a portfolio."""

HINT_FAILURES, REPAIR_FAILURES = 10_000, 30
"""For completing a hint as it stands, and for the shortest run that may change it. A longer run
drifts further from the hint."""

REPAIR_SHARE, REPAIR_MISSES = 0.15, 100
"""How much of a hint the first neighbourhood frees, and after how many in a row without a gain the
ordinary search takes over."""

REPAIR_WORK = 500_000_000
"""For finding a solution near a hint, and as much again for improving it."""
