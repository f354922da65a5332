"""What may be noticed once the arrays stand on a tree."""

from spacerloss.common.notices import Gravity, Kind

ROUTINE, CHECK, GRAVE = Gravity

_LOOK = "See in the picture (--html) whether neighbours on the tree have similar arrays."

# The tree and the arrays together.

UNROOTED = Kind(
    "unrooted",
    CHECK,
    "The tree looks unrooted, and the rate depends on the root",
    "The root has {children} children, which often means that the tree is unrooted. The rate "
    "depends on the root.",
    "Root it, or give --midpoint or --outgroup.",
)
LACKING = Kind(
    "lacking",
    ROUTINE,
    "a locus absent {count:time}",
    "This locus is lacking in {count:strain}: {strains}.",
)
NO_DISTANCE = Kind(
    "no_distance",
    CHECK,
    "Left out {count:locus/loci} whose strains are no distance apart",
    "Left out locus {loci}, whose strains are no distance apart.",
    "Use a tree with more SNPs, or none.",
)
DUPLICATES = Kind(
    "duplicates",
    ROUTINE,
    "{count:duplicated spacer} removed",
    "Removed {count:duplicated spacer} from {arrays:array} ({strains}), keeping the copy nearest "
    "the trailer.",
)
ORDER_CONFLICT = Kind(
    "order_conflict",
    CHECK,
    "Spacers stand in another order than in the other strains in {count:array}",
    "The arrays disagree on the order of their spacers: {example}. Out of order against the "
    "majority: {strains}.",
    "A few such arrays hardly matter. If most disagree, two loci may have been mixed.",
)
PADDING = Kind(
    "padding",
    CHECK,
    "Empty text counts as a spacer in {count:array}",
    "Empty text counts as a spacer in {strains}.",
    "Remove any padding.",
)
ONE_SPACER_EACH = Kind(
    "one_spacer_each",
    GRAVE,
    "Every array was read as a single spacer",
    "Every array was read as a single spacer, such as {example:quoted}.",
    "If that is a list, part its spacers with commas. If it is a type, give the spacers.",
)
NOTHING_SHARED = Kind(
    "nothing_shared",
    GRAVE,
    "No two strains share a spacer",
    "No two strains share a spacer.",
    "Check that spacers are named alike in all strains. If so, the strains are too distant.",
)
BACKWARD = Kind(
    "backward",
    GRAVE,
    "The arrays need far fewer losses if they are read from the other end",
    "The arrays need {losses:,} proven losses as they stand, but only {if_turned:,} if read from "
    "the other end.",
    "Check where the leader is; --leader-last turns them round.",
)
PANEL = Kind(
    "panel",
    CHECK,
    "The spacers are a fixed set, read with the first at the leader end",
    "The spacers are a fixed set, read with the first at the leader end. Such a panel shows no "
    "gains, so there is no gain rate.",
    "Unless they are standard spoligotypes, check that the columns follow the array's order.",
)

# Groups of strains.

GROUP_WITHOUT_TIP = Kind(
    "group_without_tip",
    ROUTINE,
    "{count:grouped strain} not in the tree",
    "The tree has no tip for {count:strain} in the groups: {strains}.{hint}",
)
IN_NO_GROUP = Kind(
    "in_no_group",
    CHECK,
    "The groups leave out {count:strain}, and the branches above",
    "In no group: {strains}. The branches above them count for no group either.",
    "Add them to the table if they belong to one.",
)

# What `robust_loss` distrusts.

MISFIT = Kind(
    "misfit",
    CHECK,
    "Set aside {count:array} with spacers that only distant strains share",
    "The array of {strains} does not fit its place in the tree{why}. The strain was set aside.",
    "Check the labels, and whether the locus has recombined.",
)
MISFIT_KEPT = Kind(
    "misfit_kept",
    GRAVE,
    "Too many arrays do not fit the tree, so {count:such array} had to stay in",
    "The array of {strains} does not fit its place in the tree{why}. The strain was kept, since "
    "no more than a quarter of the strains are set aside.",
    "Check the labels and the tree, or estimate without --tree.",
)
CUT_SHORT = Kind(
    "cut_short",
    CHECK,
    "Did not count the end that is missing from {count:array}",
    "The array of {strains} looks cut short: it lacks {missing} spacers in a row at the {end} "
    "end, which are not counted as lost.",
    "Check for the end of a contig there.",
)
EMPTY = Kind(
    "empty",
    CHECK,
    "Did not count {count:empty array} as lost",
    "The array of {strains} is empty, which is not counted as losses.",
    "Leave out arrays that are only unknown. If they are truly empty, add --complete.",
)
TOO_LONG = Kind(
    "too_long",
    CHECK,
    "Left out {count:branch/branches} with far too few losses for the length, leading to",
    "The branch to {clade} is far too long for what happened on it: it has length {length:.3g} "
    "and lost {lost} of {trials} spacers. It was left out.",
    "Check the tree there.",
)
TOO_SHORT = Kind(
    "too_short",
    CHECK,
    "Found {count:branch/branches} with far too many losses for the length, leading to",
    "The branch to {clade} is far too short for what happened on it: it has length {length:.3g} "
    "and lost {lost} of {trials} spacers. {fate}",
    "Check the tree there.",
)
NO_TIME = Kind(
    "no_time",
    CHECK,
    "Arrays differ across {count:branch/branches} of next to no length, which raises the rate",
    "Arrays differ across a zero-length branch, or one nearly so, at {clade}. Changes in next to "
    "no time push the estimates up.",
    "Check whether the tree has too few SNPs there.",
)
ODD_SPACER = Kind(
    "spacer",
    CHECK,
    "Ignored {count:spacer} for looking miscalled or out of place",
    "Spacer {spacer:quoted} in {clade} looks {fault}: {why}. That would imply "
    "{losses:loss/losses}, which the rate leaves out.",
    "Check how those spacers were called.",
)
RECOMBINED = Kind(
    "recombined",
    CHECK,
    "Left out {count:branch/branches} where the array seems to have come from another lineage",
    "Left out {count:branch/branches} where the array seems to have come from another lineage, "
    "with {losses:,} of {total:,} apparent losses. The branch to {clade} had {most:,} of them.",
    _LOOK,
)
SCATTERED = Kind(
    "scattered",
    CHECK,
    "The same spacers turn up all over the tree, so some counted losses may be exchanges",
    "The same spacers turn up all over the tree: {share:.0%} of the apparent losses were not "
    "believed for that reason, and some of the rest may be exchanges between strains too.",
    _LOOK,
)

# The result.

NO_ONE_RATE = Kind(
    "no_one_rate",
    GRAVE,
    "No one rate fits the whole tree",
    "No one rate fits the whole tree: it is {without} without what was set aside, and {within} "
    "with it.",
    "Settle what was set aside, or take the species or clades one by one.",
)
BRANCH_LENGTH = Kind(
    "branch_length",
    CHECK,
    "Short branches differ from long: one rate does not describe the data, or lengths are wrong",
    "Short branches seem to lose spacers {ratio} times as fast as long ones: one rate does not "
    "describe the data, or the lengths are wrong.",
    "Quote the rate as an average, and check the tree.",
)
IF_WHOLE = Kind(
    "if_whole",
    CHECK,
    "The input does not say whether contigs cut the arrays short, and that matters",
    "The input does not say whether contigs cut the arrays short. If none is cut, the rate is "
    "{whole}, and otherwise {unknown}.",
    "If every array is whole, add --complete.",
)
FEW_SHARED = Kind(
    "few_shared",
    CHECK,
    "The strains share very few spacers, so they tell little",
    "These strains share very few spacers ({shared:,} of {spacers:,} are in more than one), so "
    "they tell little.",
    "Closer relatives would tell more.",
)
METHODS_DIFFER = Kind(
    "methods_differ",
    CHECK,
    "A method that also uses the gains finds a clearly different rate",
    "The intervals of robust_loss and presence_pattern do not overlap.",
    "Faults or a changed gain rate can do that, but check the leader end and the root.",
)

# With no tree.

UNRELATED = Kind(
    "unrelated",
    CHECK,
    "The tree cannot place {count:strain} that share no spacer with the main group",
    "The strains fall into {sets} groups that share no spacer, so no distance between them is "
    "known, and losses are counted only within each. Outside the main group are {strains}.",
    "The rate is not affected, but the branches between the groups mean nothing.",
)
DISTANT = Kind(
    "distant",
    CHECK,
    "Most pairs of strains share no spacer, and with no tree the rate can then be far too low",
    "{share:.0%} of the pairs of strains share no spacer. With no tree, the rate can then be as "
    "little as half of what it should be.",
    "Give a tree of the genomes, or take closer relatives.",
)
CIRCULAR = Kind(
    "circular",
    CHECK,
    "Left out {count:test} that would be circular on a tree made from the arrays",
    "Left out {what}: on a tree made from the same arrays that would be circular.",
    "Give --tree for those.",
)
