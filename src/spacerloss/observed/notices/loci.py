"""What may be noticed on the way from the arrays that were read to loci."""

from spacerloss.common.notices import Gravity, Kind

# What is unlikely to be a CRISPR array

KEEP_THEM = "--keep-low-evidence keeps them."

TANDEM_REPEATS = Kind(
    "tandem_repeats",
    Gravity.ROUTINE,
    "{count:non-CRISPR repeat} left out",
    "Left out {count:tandem repeat} in {strains:3}, whose 'spacers' resemble each other as those "
    "of a CRISPR array do not. The commonest repeats are: {repeats}.",
    KEEP_THEM,
)
LOW_EVIDENCE = Kind(
    "low_evidence",
    Gravity.ROUTINE,
    "{count:doubtful array} left out",
    "Left out {count:array} of low evidence, in {strains:3}.",
    KEEP_THEM,
)
LOW_EVIDENCE_WITH_A_KNOWN_REPEAT = Kind(
    "low_evidence_with_a_known_repeat",
    Gravity.CHECK,
    "Left out {count:array} that the array finder doubts, despite a real array's repeat",
    "Left out {count:array} of low evidence, in {strains:3}, though trusted arrays have the same "
    "repeat.",
    "See whether --keep-low-evidence changes the rate.",
)

# Strains and their names

HEADER_SKIPPED = Kind(
    "header_skipped",
    Gravity.ROUTINE,
    "{count:header row} skipped",
    "{place}: skipped, as it looks like a header.",
)
RENAMED = Kind(
    "renamed",
    Gravity.ROUTINE,
    "{count:strain} renamed",
    "Renamed {count:strain}, such as {name:quoted} to {new:quoted}.",
)
NAMES_MATCHED = Kind(
    "names_matched",
    Gravity.ROUTINE,
    "{count:name} matched to tips",
    "Matched {count:name} to the tree across endings, additions, paths, punctuation or "
    "underscores, such as {name:quoted} to {tip:quoted}.",
)
ON_INNER_NODES = Kind(
    "on_inner_nodes",
    Gravity.GRAVE,
    "The tree has {count:strain} on inner nodes, so it is no history of the strains",
    "The tree has {strains} on an inner node and not on a tip, as a minimum spanning tree does. "
    "That is no history of the strains.",
    "Give a phylogeny, which has every strain on a tip.",
)
NO_TIP = Kind(
    "no_tip",
    Gravity.CHECK,
    "Dropped {count:array} with no tip",
    "Dropped {count:array} with no tip: {strains}.",
    "If some are only spelt otherwise in the tree, pair them with --rename.",
)
TIPS_PRUNED = Kind(
    "tips_pruned",
    Gravity.ROUTINE,
    "{count:tip} with no array pruned",
    "Pruned {count:tip} with no array: {strains}.",
)
EXCLUDED = Kind(
    "excluded",
    Gravity.ROUTINE,
    "{count:strain} excluded",
    "Left out {strains}, as asked.",
)
NO_ARRAY_FOUND = Kind(
    "no_array_found",
    Gravity.CHECK,
    "Left out {count:strain} in which no array was found",
    "No array was found in {count:strain}, so left out: {strains}.",
    "Look there for arrays too short for the finder: without them the rate may be too low.",
)

# Spacers

NOT_ALL_DNA = Kind(
    "not_all_dna",
    Gravity.CHECK,
    "Not every spacer is a DNA sequence, so near copies count as different spacers",
    "Not every spacer is a DNA sequence, so all were compared as text.",
    "Give all spacers as sequences, or all as ids.",
)
SPACERS_MERGED = Kind(
    "spacers_merged",
    Gravity.ROUTINE,
    "{count:spacer variant} merged",
    "Merged {count:spacer sequence} into others that are nearly the same, such as "
    "{variant:quoted} into {spacer:quoted}.",
    "--json lists them, and --merge-distance 0 keeps them apart.",
)
SPACERS_KEPT_APART = Kind(
    "spacers_kept_apart",
    Gravity.ROUTINE,
    "{count:similar spacer} kept apart",
    "Kept {count:sequence} apart from a similar one, since the two stand in different places: "
    "{spacers:2}.",
)
UNREAD_SPACERS_FILLED = Kind(
    "unread_spacers_filled",
    Gravity.ROUTINE,
    "{count:unreadable spacer} filled in",
    "{count:spacer} in {strains} had mostly N for bases, and could be told from the spacers on "
    "both sides.",
)
UNREAD_SPACERS = Kind(
    "unread_spacers",
    Gravity.CHECK,
    "Left out {count:spacer} with mostly N for bases, which may pass for a loss",
    "{count:spacer} in {strains} had mostly N for bases and stayed unknown, which may pass for a "
    "loss.",
    "See whether the rate holds when you --exclude those strains.",
)
MISSED_SPACERS_FILLED = Kind(
    "missed_spacers_filled",
    Gravity.ROUTINE,
    "{count:missed spacer} filled in",
    "The finder's coordinates leave room for {count:spacer} that it did not report, in "
    "{strains}. Strains with spacers in the same place told what must be there.",
)
MISSED_SPACERS = Kind(
    "missed_spacers",
    Gravity.CHECK,
    "The array finder seems to have missed {count:spacer}, which may pass for a loss",
    "The array finder seems to have missed {count:spacer} in {strains}: its coordinates leave room "
    "for more than it reports. That may pass for a loss.",
    "See whether the rate holds when you --exclude those strains.",
)

# Which arrays are one locus

PIECES_JOINED = Kind(
    "pieces_joined",
    Gravity.ROUTINE,
    "{count:split array} joined",
    "Joined the pieces of {count:split array}, in {strains}.",
)
PIECES_JOINED_BLINDLY = Kind(
    "pieces_joined_blindly",
    Gravity.CHECK,
    "Joined {count:split array}, where spacers missing at the break may pass for a loss",
    "Joined the pieces of {count:split array}, in {strains}. Spacers between the pieces may be "
    "missing.",
    "See whether the rate holds when you --exclude those strains.",
)
LONE_ARRAYS = Kind(
    "lone_arrays",
    Gravity.ROUTINE,
    "{count:one-strain locus/one-strain loci} left out",
    "Left out {count:array} that no other strain has a match for: {places:3}.",
)
PLACED_BY_REPEAT = Kind(
    "placed_by_repeat",
    Gravity.ROUTINE,
    "{count:array} placed by repeat",
    "The arrays of {strains} share no spacer with the main group, and were put in this locus by "
    "their repeat alone.",
    "--write-arrays shows the loci.",
)
PLACED_BY_ELIMINATION = Kind(
    "placed_by_elimination",
    Gravity.CHECK,
    "Put {count:array} with a locus by elimination, with no spacer or repeat to go by",
    "The arrays of {strains} share no spacer with the main group, and were put in this locus by "
    "elimination alone.",
    "Check the loci with --write-arrays.",
)
PLACED_BY_GUESS = Kind(
    "placed_by_guess",
    Gravity.CHECK,
    "Put {count:array} with a locus by a guess, since another fits as well",
    "The arrays of {strains} share no spacer with the main group. Putting them in this locus is "
    "a guess: another locus fits as well.",
    "Check the loci with --write-arrays.",
)
IN_ANOTHER_LOCUS = Kind(
    "in_another_locus",
    Gravity.GRAVE,
    "The arrays of {count:strain} seem to be given under the wrong locus",
    "Arrays of {strains} have their spacers in another locus than the one that they are given "
    "under.",
    "Check the names of the loci: array finders number them anew in each genome.",
)

# Which end is the leader

TURNED = Kind(
    "turned",
    Gravity.ROUTINE,
    "{count:array} turned round",
    "Turned {count:array} round to agree with the others: {strains}.",
)
RUNS_BACKWARD = Kind(
    "runs_backward",
    Gravity.CHECK,
    "The spacers of {count:array} run the other way than in related arrays",
    "The spacers of {strains} run the other way than in related arrays, and were read as given.",
    "Reverse those that have their leader last.",
)
STRAND_NOT_GIVEN = Kind(
    "strand_not_given",
    Gravity.ROUTINE,  # if the losses cannot tell, the leader is undecided
    "{count:missing strand} worked out",
    "The strand of {strains} is not given, so the losses decided.",
)
AGAINST_THE_STRAND_COLUMN = Kind(
    "against_the_strand_column",
    Gravity.CHECK,
    "The strand column is at odds with {count:array}, so it was not followed",
    "The arrays of {strains} disagree with the strand column, so the losses decided.",
    "Check the strands in the table.",
)
LEADER_LAST_UNUSED = Kind(
    "leader_last_unused",
    Gravity.CHECK,
    "--leader-last was not used, since the input does not fix which way the arrays run",
    "--leader-last was not used: the leader end is worked out.",
    "Check the leader end with --write-arrays.",
)
LEADER_FROM_ONE_STRAIN = Kind(
    "leader_from_one_strain",
    Gravity.GRAVE,
    "As many arrays run one way as the other, so the leader end was taken from one strain",
    "As many arrays run one way as the other, so the leader end was taken from {strains}.",
    "If that strain's array has its leader last, use --leader-last.",
)
LEADER_UNDECIDED = Kind(
    "leader_undecided",
    Gravity.CHECK,
    "Which end is the leader is undecided in {count:array}, and the interval covers both",
    "Which end of the arrays of {strains} is the leader is undecided. The quoted interval covers "
    "both.",
    "If you know the end, give the arrays as a table with the leader first.",
)
AGAINST_THE_FINDER = Kind(
    "against_the_finder",
    Gravity.CHECK,
    "The losses put the leader at the other end than the array finder predicts",
    "The leader was put at the other end than the finder predicts: {direction}.",
    "Check the leader end with --write-arrays.",
)
