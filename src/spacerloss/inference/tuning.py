"""The tuned constants: values that no theorem fixes.

Each has its meaning and its reason above it. Code reads them as `tuning.NAME` when it runs, so
`make bench PARTS=constants` can halve and double each. Limits on input, numerical tolerances, and
the rules for reading DNA and sorting arrays into loci stand beside the code that needs them.
"""

# ---- Conventions and warnings. They move no rate, so the benchmark leaves them out

# The p-value at which a report and a study call a test significant. It is the customary one.
SIGNIFICANCE_LEVEL = 0.05

# Of a sample of trees, this many are used. That places the ends of the spread of the rate well
# enough, and takes seconds.
MOST_TREES = 100

# The verdict says so if more than this share of the apparent losses went with strains or branches
# that were set aside, and more than this many. Fewer are a deletion or two.
MUCH_SET_ASIDE, FEWEST_LOSSES_SET_ASIDE = 0.25, 10

# The same for the losses on branches that took another line's array. Chance gives a few.
MUCH_RECOMBINED, FEWEST_LOSSES_RECOMBINED = 0.1, 5

# The same for losses whose spacers turn up far away. Chance passes this share once in a hundred.
MUCH_SCATTERED, FEWEST_LOSSES_SCATTERED = 0.4, 50

# The same if breaks hide more absences than this share of the counted losses, and more than this
# many for each broken array. A break that takes 120 bases or fewer hides about two.
MUCH_HIDDEN, SPACERS_IN_A_BREAK = 0.5, 4

# Arrays look backward if they need more than this many times the losses that they would from the
# other end, plus this many. Read backward, each new spacer seems lost from all other arrays.
BACKWARD_FACTOR, BACKWARD_MARGIN = 2, 20

# Arrays say little of each other if less than this share of the spacers is in two or more.
FEW_SHARED = 0.25

# With no tree, ρ/θ runs low past this share of pairs that share nothing: see docs/history.md.
MOSTLY_APART = 0.5

# A branch is flagged if it holds this share of the length of a tree with this many tips or more.
# With a clock, none can hold over half. The two at the root are one branch of the unrooted tree;
# a coalescent tree of four gives them the second share once in a hundred times, and more tips less.
LONG_BRANCH_SHARE, LONG_ROOT_SHARE = 0.5, 0.95
FEWEST_TIPS_FOR_LONG_BRANCH = 4

# The quote for whole arrays is looked into if their rough rate is this many times that of
# `robust_loss`. Chance alone seldom parts the two so far.
OTHER_READING_FACTOR = 2.5

# An ancestor this many times as long as any strain's array suggests that spacers passed between
# lineages.
LONG_ANCESTOR_FACTOR = 1.4

# ---- Which trials `robust_loss` counts

# A proof is believed while all that it needs has a chance of e to the minus this, or more. A lower
# value lets fewer faults through, and costs sound trials.
MOST_SURPRISE = 4.5

# Losses are judged as if each branch were longer by this share of the mean branch. Short branches
# are poorly measured, and a loss on one would otherwise always look like a fault.
BRANCH_SLACK = 0.25

# An absence at an end may be a cut if it rests on at most this many arrays. More are seldom all
# cut at once. A lower value sees more long deletions, but takes more cuts for losses.
MOST_ARRAYS_CUT_ALIKE = 2

# A branch took another line's array, or a strain is foreign, if it has this many spacers whose
# other carriers are too far away. A single one may have been gained twice.
FEWEST_FOREIGN_SPACERS = 2

# The weights shrink the mean block length toward 1, as if this many single losses had been seen
# too. A deletion or two say little of the usual length.
PRIOR_SINGLE_LOSSES = 2

# ---- Which strains and branches are suspects

# A check fails where the data have less than this chance, over the number of places looked at.
# Slack and tolerances make a false alarm rarer still.
FALSE_ALARM_CHANCE = 0.01

# The checks of bridges count one place in this many. Most spacers are too young, or too well
# attested, to need a long bridge, so counting every one would miss faults.
PLACES_PER_BRIDGE = 4.0

# A branch is too short if it has too many deletions even for this multiple of its length. No
# length is exact, so a smaller error is left to the interval.
TOO_SHORT_FACTOR = 2.0

# A branch is too long if it has too few losses even for its length over this. The tolerance is
# wider, since a branch without losses is common when they come in blocks.
TOO_LONG_FACTOR = 5.0

# Up to this share of the branches is tested together for being too long, lest they hide each
# other. The rest must be enough to give the rate.
MOST_TOO_LONG = 0.25

# An array must lack this many spacers at one end to be called cut short. Ordinary deletions often
# take one or two.
FEWEST_CUT_SPACERS = 3

# That check takes the mean block to be at least this long, so that a long deletion is never ruled
# out just because no other was seen.
SHORTEST_MEAN_BLOCK = 1.5

# At most this share of the strains is set aside. The rest must be a clear majority, since each
# strain is judged against it.
MOST_SET_ASIDE = 0.25

# Screening takes faults out and looks again at most this often: twice for each of three kinds.
SCREENING_ROUNDS = 6

# ---- The interval of `robust_loss`

# Data with next to no loss cannot show how long blocks are. Intervals then allow for this mean
# length, which is typical of SpacerPlacer's examples (Fehrenbach et al. 2024).
USUAL_BLOCK_LENGTH = 2.7

# Fewer deletions than this, seen to start after a kept trial, are not trusted to measure how long
# blocks are. Long runs of losses would otherwise pass for many single ones.
FEWEST_DELETIONS_FOR_LENGTH = 3

# A branch's squared residual is divided by 1 minus its leverage, which counts as at most this.
# A branch with nearly all the information would otherwise make the interval endless.
MOST_LEVERAGE = 0.75

# The upper end allows for long deletions that the sample lacks: in full up to about the square of
# this many deletions, and less beyond, where a sample would have shown them.
LONG_DELETION_ALLOWANCE = 7.0

# The scatter of the trials is taken to be measured with this many degrees of freedom for each
# deletion, and this many more. Fewer widen the interval, most of all where deletions are few.
FREEDOM_PER_DELETION = 2.0
FURTHER_FREEDOM = 4.0

# ---- The quote

# With fewer deletions than this, the quote is called a rough guide: it is then often wrong by a
# factor of two or more.
FEWEST_EVENTS_TO_QUOTE = 3

# So it is if the ends of the interval are this many times apart, which says next to nothing.
WIDEST_INTERVAL = 20

# A stand-in assumes a constant gain rate, so its interval is stretched by this factor each way.
# It is wide already, so this covers a fourfold change in that rate.
GAIN_RATE_DOUBT = 2.0

# ---- Tests of the model

# A comparison needs this many deletions in both classes together, and this many losses to be
# expected in each, were the rates equal. Its p-value rests on a large-sample law.
FEWEST_EVENTS_TO_COMPARE = 5
FEWEST_EXPECTED_LOSSES = 0.5

# With fewer expected losses than this in a group, the trials may well miss a large difference.
# The lengths of the arrays are then compared too.
FEW_EXPECTED_LOSSES = 3.0

# Short arrays are put down to fast loss unless slow gain explains their distinct spacers this many
# times better. The odds match those of a 5% test.
SLOW_GAIN_ODDS = 20.0

# The check for blocks needs this many losses. With fewer, one pair of neighbours would pass for
# very long blocks.
FEWEST_LOSSES_FOR_BLOCKS = 5

# ---- Ancestors

# For each stray spacer that is found, the others may be this many times less clear than a warning
# needs. Where there are faults, the next doubted spacer is more likely one too.
STRAY_ODDS_PER_FAULT = 12.0

# A deletion that took the spacer behind runs on with a chance of 1 − 1/α. But spacers that no array
# shows may stand between the two, so only this share of that chance counts.
RUN_ON_SHARE = 0.3

# Branches get at least this share of the mean length. Zero only says that no change was seen.
SHORTEST_BRANCH_SHARE = 0.02

# An ancestor this many times as long as any strain's array starts a second, warier reconstruction.
# Spacers that passed between lineages pile up in their ancestors.
SUSPICIOUS_ANCESTOR_FACTOR = 1.25

# ---- Trees from arrays

# Costs stand for minus a log-likelihood.
# A deletion is a rare event: this is a chance of about 1 in 50 at a given place on a branch.
DELETION_COST = 4.0

# Each spacer of a deletion after its first. Blocks of 2.7 run on with a chance of about e^−0.5.
FURTHER_SPACER_COST = 0.5

# An array that lacks an end, however long. It may have met the end of a contig, which is one event.
CUT_COST = 4.0

# The weight of a difference in age between the two sides of a fork. Where deletions leave the
# shape open, it picks the tree in which gains keep time best.
OFF_CLOCK_COST = 4.0

# The levels that a subtree may cross in one move of the search. Each further one doubles the moves,
# and a subtree can go farther in several.
SEARCH_REACH = 4

# ---- Calibration

# Simulated rates reach this factor to either side of a first, rough rate. That one can be threefold
# off under long deletions, and the interval needs room beyond it.
RATE_PRIOR_FACTOR = 8.0

# The same for the root's mean length, around the sample's. A changed gain rate parts the two.
LENGTH_PRIOR_FACTOR = 3.0

# A draw is simulated if its arrays are expected to be within this factor of the sample's in size.
# Chance alone seldom takes them so far.
SIZE_TOLERANCE = 3.0

# The check of fit takes the mean distance to this many nearest simulations. One alone is noisy,
# and many would blur the edge of what the model can make.
NEAREST_SIMULATIONS = 5

# The sample's counts are set among this many simulations of about its size and rate. That leaves
# five beyond each end of a 95% range.
SIMILAR_SIMULATIONS = 200

# ---- Pooling many groups

# A locus with this many deletions takes half of their length from its own quote, and half from all
# loci, if there are more than this many. A lower value would bring in the priors of the quote, and
# a higher one would ignore what it corrects.
DELETIONS_FOR_OWN_LENGTH = 20

# The error in log ρ that all groups share, since one method read them all. It is about the bias of
# the pooled rate under the faults of real species, and more groups do not shrink it.
SHARED_ERROR = 0.08
SHARED_ERROR_NO_TREE = 0.15  # where nothing is corrected

# The scale of the half-normal prior on the spread of log ρ. It matters only with a few groups.
USUAL_SPREAD = 1.0

# The prior odds that no array of a survey is cut short, as in finished genomes.
ODDS_OF_NO_CUT = 1.0
