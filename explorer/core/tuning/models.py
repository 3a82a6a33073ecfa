"""The constants of the learned models, of comparisons between levels, and of the verdict.

`python -m benchmarks auto comparisons verdicts` shows what a change does.
"""

# `complete` and the weighted model.
LEAST_CELLS = 5  # with fewer, nothing is left to learn from once some are held out
REACH = 3  # estimates stay within so many spans of the data, since an inverse transform can explode
ORDER_LEAD = 0.9  # a fixed order must cut the error to this share, so that luck seldom selects it
UNEVEN_ORDER_LEAD = 0.5  # against uneven noise, which was no noise if an order halves the error
ORDER_SHARE = 0.85  # with more coefficients for each cell, an order cannot be cross-validated
ORDER_TERMS, ORDER_ENTRIES = 1200, 3e7  # coefficients, and design entries: more is slow to try
REFERENCE_TERMS = 20_000  # the same for the one fit behind the paper's guarantee
REFERENCE_FREEDOM = 5  # residual degrees of freedom that it needs, to estimate ε and η
SAMPLED_CELLS = 80_000  # a grid up to this size is sampled whole, in 80 MB
TERM_SCAN, VAST_SCAN = 30_000, 10_000  # cells behind a term, and behind a search of a vast grid
FORECAST_CELLS = 2000  # random cells that stand for a grid: they give a share to about 1%

# A completion over ranges.
INTEGRAL_BASES = 256  # settings of the other factors, which give a share to about 0.02
INTEGRAL_CELLS = 5120  # sampled for one factor's shares; its means get four times as many
RANGE_POOL = 3000  # even settings that a search starts from
BACKFITS = 30  # rounds that take main effects off an interaction in which some pairs do not exist
CROWDING_CELLS = 200  # even settings, whose median deviation is compared with the runs'

# Means of levels.
MEAN_CELLS = 100_000  # the most cells that a factor's means are taken over; more are sampled
MEAN_BASES = 1500  # settings of the other factors, where K between them has no closed form: 18 MB
EXACT_TRACE = 300  # with more measured cells a trace is estimated, from random probes
TRACE_PROBES = 16  # which then give it to about 2%
SIMILARITY_LEAD = 0.8  # of the error of factor weights: chance seldom gives so clear a lead
TRUSTED_REPEATS = 10  # degrees of freedom, from which repeats alone tell noise from interaction
LEAST_FREEDOM = 0.5  # with fewer, the data say nothing of a variance, and a range is unbounded

# The levels that could be the best.
RIVAL_GROUPS = 16  # the rivals are grouped by their standard errors, which bounds the work
NORMAL_NODES, SCALE_NODES = 24, 48  # of the two integrals, which give a chance to about 0.001

# Blocks.
SHIFT_ROUNDS = 2  # of learning a kernel and shifts in turn, after a start from the prior's kernel
SAID_SHIFT = 0.01  # of the values' spread: a smaller shift of blocks is not worth a sentence
RATIO_SPAN = 18.0  # in logs, either way: a block's variance stays within 1e8 times its mean's error

# The verdict: how many rivals it weighs, and when it calls a lead clear.
RIVALS = 2000  # the best cells by estimate; one further down is seldom the best in any draw
AVERAGED_RIVALS = 400  # recipes that are each averaged over the conditions
CONDITIONS = 100  # combinations of them, which keeps all to 40,000 cells
SEARCHED_CONDITIONS = 16  # in a search over ranges, whose best are then averaged over them all
SEARCHED_RIVALS = 20  # on ranges or a vast grid, where each costs a search
CLEAR_CHANCE = 0.95  # of being the best: one side of a range that holds nine times in ten
SHARE_CELLS = 20_000  # behind each share of the variance, for a model that draws none itself
LEAST_SHARE_GAP = 0.01  # shares are shown in whole percent, so closer ones tie however exact
SHARE_ERRORS = 2.0  # standard errors between two shares; above 1.645, as the larger was picked
