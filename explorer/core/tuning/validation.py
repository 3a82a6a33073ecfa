"""The constants of cross-validation, calibration, and the checks of a design and its values."""

# Cross-validation.
FOLDS = 10  # each fit then sees nine tenths of the cells, and errs much as the whole fit does
ENOUGH_HELD_OUT = 600  # cells, which give an RMS error to about 3%; further folds only cost time
REPEATS_RISK = 0.01  # of the F test, which is strict since it lifts a warning
LEAD = 0.99  # an error above this share of the spread is as good as equal to it
PLAIN_LEAD = 0.95  # below this one it is better, even if a few large values blur the test

# The choice of an order.
PLAINLY_BETTER = 0.8  # leave-one-out error over the lower order's misfit, which spares the folds
CHEAP_ORDER = 1500  # coefficients, up to which another order is tried after one that gained nothing
MOST_COEFFICIENTS, MOST_LOOKUPS = 100_000, 60_000_000  # a larger order is too slow to try unasked

# Calibration of an estimated bound.
LEAST_MARGIN = 1.1  # however large the sample, since it is never quite a fair one
MARGIN_RISK = 0.01  # under 5%, since a sample also understates how heavy its own tails are

# Covariate shift. A cell's dissimilarity is −log of the density of measured cells about it.
SHIFT_SAMPLE = 400  # cells on each side, which give the share of far ones to about 2%
DENSITY_DECAY = 1.5  # what one differing factor takes off the log of the density's kernel
ORDERED_DECAY = 3  # two random levels lie (n + 1)/3 apart, so an ordered factor counts the same
USUAL_QUANTILE = 0.75  # of the measured cells' dissimilarities: cross-validation covers up to here
FAR_QUANTILE = 0.9  # a cell past this one is far, as a tenth are in a fair sample
FAR_SLACK = 0.1  # keeps the near ties of a regular design from counting as far
UNFAIR_SHARE = 0.2  # twice the share of far cells in a fair sample
UNFAIR_ERRORS = 3  # standard errors above that, so that chance seldom raises the warning
BLOCKS = 12  # held-out blocks, each of which costs a refit
BLOCKS_IF_LARGE = 2  # where refits are slow, and each block holds many cells
LARGE_TABLE = 2000  # measured cells
LEAST_REACH = 0.15  # a block that was hardly more remote than usual must not be scaled up unduly
MOST_GROWTH = 4  # of the variance beyond that of the blocks, or the number of factors if more

# What an undetermined cell adds to its variance, as a share of that of the values.
NEW_LEVEL_VARIANCE = 1.5  # the most, for an unmeasured level of a factor with few measured ones
LEAST_DESCRIBED = 6  # measured levels: with fewer, descriptors cannot be tested on a left-out one
DESCRIBED_NUGGET = 0.1  # of a level's effect, the share that is its own in that test
WEAK_DESCRIPTORS = 0.8  # the unexplained share in that test from which the user is told
NEW_LEVEL_SCALE = 6  # over the number of measured levels, which tell how far another may lie
UNLINKED_VARIANCE = 4  # times the smaller block's share of the cells: 2 for two equal blocks
HUB_CELLS = 5000  # of one level, in the quick test that spares the search for components
NESTING_SURPRISE = 8  # −log of the chance that a random design looks nested: 1 in 3,000

# Outliers. Real tables have heavy tails, so a value must stand out from the next as well.
MOST_OUTLIERS = 3  # more than a few are a feature of the table, not slips
OUTLIER_LEAST_CELLS = 8  # fewer leave no spread to judge by
OUTLIER_LEVELS = 1200  # in the additive model, whose eigendecomposition grows with their cube
OUTLIER_RIDGES = (1e-4, 0.03, 0.3, 3.0, 1e3)  # from main effects that are exact to none at all
MEAN_SCALE = 30.0  # of the mean's column, which all but frees it of the ridge
OUTLIER_SCORE = 6  # the least studentized residual, in a large table
SMALL_TABLE_SCORE = 60  # over the number of cells: what a poorly known spread adds to that
OUTLIER_GAP = 2  # the least ratio to the next residual; skewness beyond the usual adds to it
USUAL_SKEW = 0.5  # a small sample of Gaussian values often shows this much
FURTHER_OUTLIER = 0.5  # both thresholds grow by this share for each further value that is named
SLIP_POWERS = (-3, -2, -1, 1, 2, 3)  # of ten, by which a decimal point slips or a unit is mistaken
SLIP_DEVIATIONS = 3  # within which the mended value must lie
SLIP_SHARPNESS = 1.5  # that band over the expected value; in a wider one any small number fits

# Quantities.
OUTSIDE_VARIANCE = 4  # the most that a setting beyond the runs adds, as a share of the values'
CROWDED = 1.5  # a usual setting's deviation over that of the held-out runs, from which to warn

# The width of a typical range, from the held-out errors.
LEAST_FOR_WIDTHS = 20  # held-out cells: fewer show no pattern
WIDTH_KNOTS = (0.02, 0.2, 0.5, 0.8, 0.98)  # quantiles of the estimates, closer at the ends
WIDTH_DOUBT = 2.5  # groups must differ by this multiple of chance before their widths do
WIDTH_PSEUDO_CELLS = 4.0  # of the usual width in each group, which keep a quiet one from collapsing
TOP_WIDTH = 1.2  # at the highest knot: real tables have rare peaks, which few held-out cells show
BEYOND_WIDTH = 0.3  # of an estimate's distance from all measured values, where the scale is a guess
SAID_WIDTH = 1.5  # a noisy level's typical range over the others', from which the user is told
