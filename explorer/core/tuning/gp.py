"""The constants of the Gaussian process's prior, fit and posterior, for standardized values."""

# The prior. Variances and length scales are log-normal: these are the moments of their logarithms.
LOG_SCALE = -1.0  # σ²: the product over the factors is about e, so the variance starts near 1
LOG_NUGGET = -3.0  # ν and κ: a twentieth of the variance is noise, until the data say otherwise
NUGGET_SPREAD = 4.0  # wide, since a table may be an exact simulation or mostly noise
MOST_WEIGHT = 0.3  # γ starts at 1/factors or at this, so that each order counts less than the last
WEIGHT_SPREAD = 3.0  # of σ², γ and β: wide enough to switch a factor off
LOG_HEIGHT = -1.0  # β over γ: levels in an order need not be smooth
LOG_LENGTH = -1.0  # ℓ: about a third of the factor's range
LENGTH_SPREAD = 1.0  # a few levels say little about ℓ, so it is held more firmly
DESCRIPTOR_HEIGHT = -1.0  # log of their term's height over γ: descriptors need not be of use
DESCRIPTOR_LENGTH = -0.5  # log ℓ, over the typical distance between two levels
RELEVANCE_SPREAD = 0.7  # of the log of one descriptor's own length: many of them could overfit
RANK = 3  # the columns of L: a constant, and two ways in which levels can be alike
LOADINGS_VARIANCE = 4.0  # of L, summed over columns and factors, so that the product stays bounded
LOADING_SPREAD = 0.5  # the most for one entry of L, which keeps the first column mostly positive
OWN_SPREAD = 0.7  # of d: a level's own variance is within about twice that of the others
JITTER = 1e-10  # the least nugget over the greatest variance, which keeps K far from singular

# The fit.
BATCH = 400  # the most cells in one step, whose cost grows with their cube
STACKED_LEVELS = 48  # in all: so few cost least as one dense matrix, whatever their factors
DENSE_LEVELS = 10  # a factor: up to here, a dense matrix sums over levels faster than a sparse one
BY_CELL = 0.7  # settings per cell, above which a quantity's larger table costs less than lookups
SINGLE_FROM = 128  # cells in a step: with fewer, single precision saves nothing
SINGLE_RATIO = 1e4  # the most variance over nugget for single precision, which rounds at 6e-8
LEAN_BATCH = 200  # for a fit that only cross-validates: a quarter of the cost, and errs safely
LEAN_FROM = 2000  # cells of such a fit: with more, the errors depend little on its last refinement
LEAST_FILL = 0.5  # of a batch: a smaller sub-grid is weighted as one of this size, lest it dominate
PILOT_CELLS = 1000  # enough for the main effects and for the choice of a warping, and still cheap
ADAM_DECAYS = (0.75, 0.9)  # memories of 4 and 10 steps, since a whole fit has only dozens
LEAST_RATE = 0.15  # of the first: the steps below it are a quarter of the work, and 3% of the way
COSTLY_FROM = 200  # cells: with fewer, those steps take too little time to be worth leaving out
MAP_STEPS, MAP_RATE = 25, 0.6  # a logarithm can travel about 7, twice its prior's spread
VARIATIONAL_STEPS = 60  # where every step sees all cells
STEPS_PER_ROOT, MOST_STEPS = 8, 400  # with minibatches: this many times √cells, to average noise
MINIBATCH_RATE = 0.7  # the rates are lower by this with minibatches, whose gradients are noisier
WEIGHT_RATE = 0.3  # half of `MAP_RATE`, since the weights start near their best
LEVEL_RATE = 0.08  # of L and d, whose priors are about six times narrower than the weights'
DEVIATION_RATE = 0.15  # of the logarithms of their deviations, which can then reach the prior's
START_DEVIATION = 0.1  # over the prior's, so that the fit starts close to factor weights
WARM_UP = 0.2  # the share of the steps before the prior adapts, or it would shrink to that start
PSEUDO_SQUARES = (0.03, 0.25)  # of L and d at one made-up level, which keeps their priors above 0
EFFECTS_RANGE = 3.5  # in standard deviations: the range of evenly spread levels, like ranks, is √12
LINED_UP_LOGS = (-0.3, -1.0)  # log γ and log β then, less the old log γ: the two share that weight

# The posterior.
GRID_BASIS = 3000  # cells behind the variance where the grid gives the mean; it costs their cube
GRID_PASS_COST = 40  # the overhead of a Kronecker product for each factor, in multiplications
ASKED_SETTINGS = 126  # of one quantity, in a search or an integral over its range
SAMPLES = 128  # posterior samples, which give a standard deviation to about 6%
FEATURES = 256  # products mixed into them: at least SAMPLES, so that they can be orthogonal
ANCHORS = 200  # along a quantity: enough to sample a curve that turns within 2% of the range

# The choice of a model by cross-validation.
SIMILARITY_FROM = 40  # fewer cells than this cannot show which levels are alike
SIMILARITY_SURE = 1000  # with more cells level similarity does not overfit, and needs no rival
FOLDS_PER_KERNEL = 3.5  # so many tenths share a held-out fit, which takes a third of the time

# Output warping.
QUANTILES = 15  # stand for a Gaussian, in a score or an expected value
RANK_KNOTS = 201  # of normal scores: one for each half percent, which bounds a warping's size
TAIL = 0.7  # in scores: the last stretch, whose mean slope a warping keeps beyond the data
LOG_SHIFT = 0.05  # of the mean above the least value: keeps the logarithm of a zero finite
LOGIT_MARGIN = 0.05  # of the range, at both ends: keeps the logit finite
BLEND_POWER = 40  # a warping whose loss is 2% above the best has about half of its weight
LEAST_BLEND_WEIGHT = 0.1  # below this a warping is dropped, so that a clear winner stays pure

# A quantity. Its prior is firm, since a hundred runs fit two numbers a factor too eagerly.
QUANTITY_LOG_HEIGHT = 0.5  # β over a label's γ: a long curve shows only a part of its variance
QUANTITY_LOG_LENGTH = -0.3  # ℓ: three quarters of the range, which allows one bend
QUANTITY_SPREADS = (1.5, 0.5)  # of log β and log ℓ
QUANTITY_FREEDOM = 2  # of the Student-t: clear data switch a factor off, or find a quick turn
QUANTITY_START = -1.5  # log ℓ: short enough to see four waves across the range
QUANTITY_BLEND_POWER = 10  # crowded runs flatter the leave-one-out loss, so it decides less

# The scale of a quantity.
LOG_RATIO = 8  # a range whose ends differ by less looks much the same on both scales
SCALE_CELLS = 150  # in the pilot fit, which are enough to show the shape of one curve
SCALE_LENGTHS = (0.1, 0.35, 1.2)  # as shares of the range: a sharp turn, a bend and a slope
SCALE_HEIGHTS, SCALE_NUGGETS = (1.0, 5.0), (1.0, 0.1)  # over the pilot's, which a bad scale skews
SCALE_LEAD = 2.0  # in the log likelihood, which chance seldom gives the other scale

# Bounds, such as "<0.5".
SITE_SWEEPS = 30  # the most; about ten are usual
SITE_DAMPING = 0.6  # the share of an update that is taken: bounds that move together would swing
SITE_TOLERANCE = 0.01  # in deviations: an expected value that moves less has settled
SURE_BOUND = 6.0  # deviations on the right side of a limit, past which a bound tells nothing
LEAST_LEFT = 1e-4  # of a variance after truncation, where a bound is far from what was expected
BELOW_LIMIT = 1e-3  # of the lowest limit: the logarithm is followed down to here
RENEWALS = 5  # in a fit, of the stand-ins for bounds and of uneven noise, which change slowly

# Uneven noise.
LEAST_NOISY_RUNS = 4  # of a level: with fewer, one wild value would pass for scatter
MOST_NOISY_LEVELS = 30  # that are tried together, which bounds the time on a long factor
LEAST_QUIET_SHARE = 0.2  # of the runs, which must be left to show the usual noise
NOISY_RATIO = 2.0  # of the variances: a smaller difference changes a range by little
NOISY_ODDS = 3.0  # log odds, which even noise reaches in a few tables of a hundred
PATTERNS_SHOW = 200  # cells: with more, only a table with repeats is refitted for uneven noise
NOISY_SLACK = 1.05  # the held-out error over even noise's, which the noisy runs make that unsure
NOISE_SWEEPS = 3  # at each renewal, which goes on from the one before
NOISE_PSEUDO_RUNS = 0.5  # that agree with the present variance, and steady a level with few runs
