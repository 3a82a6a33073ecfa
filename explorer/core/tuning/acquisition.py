"""The constants of campaigns, and of the choice of cells.

Only the stopping curves are fitted. The others weigh time and memory against accuracy, or were
chosen by judgement, and `python -m benchmarks regret forecasts` shows what a change does.
"""

# A campaign's surrogate. Its prior is tighter than a completion's, since its cells are few and no
# fair sample. ROUGH and SMOOTH are added to the log of the weight, and LENGTH is a log too.
PRIOR_WEIGHT = 1.5  # the factors' weights add up to this, so that low orders dominate
PRIOR_ROUGH, PRIOR_SMOOTH = -2.0, 0.3  # ordered levels are expected to follow a curve
PRIOR_LENGTH = -0.7  # that curve turns within about half of the factor's range
PRIOR_SPREAD = 1.5  # half of a completion's, so that a few runs seldom switch a factor off
BEND = 0.5  # normal scores z become (exp(BEND·z) − 1) / BEND, which gives the good end more room
BEST_RUNS, MOST_RUNS = 200, 2000  # the best runs are always fitted, and no more than these in all
BEYOND_BOUND = 0.01  # in deviations: a result "<2" lies at least so far under 2, and so meets "<2"
CHANCE_NUGGET = 0.5  # at least this share of the variance of passes and fails is taken for chance

# Acquisition functions
REFERENCE_GAP = 0.1  # from the worst scores down to the reference point, so that all runs count
MOST_FRONT, MOST_BOXES = 60, 400  # each box costs a pass over the candidates
THINNING = 0.7  # the share of a front that is kept, each time that it needs too many boxes
WORTH_STEPS = 10  # linear pieces by which a score is taken back to the units of its response
PROMISING = 0.75  # an estimate above this quantile of the results is called promising
PENDING = 1000  # runs under way, or failed, that steer a batch: their cost grows as the square
TIE = 1e-8  # scores within this share of the best differ by rounding alone
RECENT_RUNS = 200  # a space-filling batch avoids the pairs of levels of so many runs

# Candidates. Each bounds the time or the memory that a batch takes.
SCAN = 200_000  # a campaign scores every cell of a grid up to this size, and searches a larger one
SHORTLIST, SHORTLIST_PER_CELL = 2500, 5  # the best candidates, which are scored after every pick
SHORTLIST_OTHERS = 1000  # random ones beside them, for when the best turn out to be alike
BEST_STARTS, RANDOM_STARTS = 100, 20_000  # runs, and random cells, that a search sets out from
CLIMBERS, SWEEPS, STEP_LEVELS = 64, 8, 256  # its climbs, their rounds, and the levels of one step
RANGE_CLIMBERS = 8  # the climbs of a search for a completion's best settings
APART = 0.1  # of a range: best cells that are closer in every factor are the same advice
FILLING_POOL = 20_000  # candidates of a space-filling batch
VARIANCE_SCAN, VARIANCE_ENTRIES = 3_000_000, 40_000_000  # cells listed, and entries of K held
LEVERAGE_SCAN, LEAST_SCAN = 500_000, 2000  # the most and the fewest cells scored by leverage
LEVERAGE_BUDGET = 2_000_000_000  # multiplications for scoring them all once
NULL_VECTORS, SPARE_VECTORS = 500, 8  # held at once; the spare ones keep the last pick well posed

# A campaign over ranges. Widths and gaps are shares of a range. `python -m benchmarks ranges` shows
# what a change does; these were chosen on other seeds than it reports.
RANGE_START = 10  # results before the model chooses; two for each factor and two more, if fewer
RANGE_HEIGHT, RANGE_LENGTH = 1.5, -0.7  # as PRIOR_SMOOTH and PRIOR_LENGTH
RANGE_NUGGET_SPREAD = 3.0  # wider than for labels, since near runs can show that there is no noise
POWERS = (0, 2, 21)  # Yeo-Johnson's ends and count: beyond those a tail is bounded, its values lost
BELIEVED_NOISE = 1e-4  # the share of the nugget that a believed run keeps, so that K stays regular
BELIEVED_LEAD = 0.01  # in standard scores: a smaller gain over a believed run is not worth another
CURIOSITY = 1e-6  # the worth of a unit of variance: it counts only where all else is 0
RANGE_DRAWS = 1000  # random candidates, and as many in clouds round the best runs
CLOUDS, CLOUD_WIDTHS = 3, (0.02, 0.08, 0.2)  # those runs, for each response, and the clouds' widths
REFINEMENTS = (0.08, 0.03, 0.008)  # the widths of further clouds, round the best candidates
JUMPS = 0.5  # factors of a point in a cloud that take a random setting instead, on average
LABEL_GAP = 0.5  # how far apart two labels count, in filling the space and in avoiding failures
NEARNESS = 3  # a run weighs as this inverse power of its squared distance, so the nearest decide
CAUTION = 4  # the power of the chance of success: beside a failure, the model's hopes are greatest
PAIRINGS, PAIRING_WORK = 100, 1_000_000  # Latin hypercubes compared, and their pairs of points
MIXTURE_DRAWS = 20  # for each run of a start: with more, all would lie on the mixture's edges
SAME_OPTIONS, SAME_TRIES = 30, 8  # settings compared for `same`, and tried until a batch is full
RANGE_CONTENDERS = 500  # settings among which the best of a posterior sample is sought
LISTED_LEVELS = 12  # a column of candidates with no more numbers than this always keeps its ranks

# What a person types into a campaign
DRIFT, GAP_DRIFT = 0.05, 0.1  # a reading this near a level, by its size and gap, is that level
LONG_LABEL = 8  # from so many letters on, two slips still leave a label recognizable
SLIP_SPAN, SLIP_REACH = 4, 3  # levels within a factor of 4 make one 3 times beyond them a slip
ANSWER_REACH = 0.1  # a result this near a run under way, on every range, answers it
MIXTURE_SLACK = 0.011  # of a mixture's sum: three thirds that are written as 33 miss it by 0.01
LARGEST_FRACTION = 1.5  # a yield can pass 1 a little, and still be a fraction and no percentage

# When to stop
MARGIN = 0.05  # a gain below this share of the results' range is not worth a run, by default
CONTENDERS = 4000  # the cells of the greatest expected improvement, among which the best is sought
TOP_RESULTS = 5  # the gap from the best result to this one shows how far the tail reaches
LEAST_GAP = 0.02  # in deviations of the results: added to a margin and to that gap, which may be 0
LEAST_LEFT = 0.3  # a smaller share of cells left counts as this, since no replay had fewer
# The coefficients of a logistic curve in `stopping.signs`, among cells and over ranges. They are
# fitted to replays by `python -m benchmarks stopping`, which also tests them.
STOPPING_CURVE = (0.16, 0.27, -0.64, 5.66)
RANGE_STOPPING_CURVE = (-0.07, 0.86, -1.14, 0.0)
SAID_SHIFTS = 0.1  # of the margin: blocks that differ by less cannot explain a lucky result
CONFIRMED = 3  # runs of the model's pick, after which no further repeat is offered
