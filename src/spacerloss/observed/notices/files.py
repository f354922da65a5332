"""What reading a user's files may notice."""

from spacerloss.common.notices import Gravity, Kind

# Tables and lists of spacers

ONE_SHEET = Kind(
    "one_sheet",
    Gravity.ROUTINE,
    "{count:other sheet} skipped",
    "{place}: read the sheet {sheet:quoted} and none of the others.",
)
TITLE_ROWS_SKIPPED = Kind(
    "title_rows",
    Gravity.ROUTINE,
    "{count:title row} skipped",
    "{place}: skipped {count:row} above the header.",
)
COPIED_ROWS = Kind(
    "copied_rows",
    Gravity.ROUTINE,
    "{count:repeated row} skipped",
    "{place}: skipped {count:row} that an earlier one gives exactly, starting at row {row}.",
)
COPIED_ARRAYS = Kind(
    "copied_arrays",
    Gravity.ROUTINE,
    "{count:repeated array} skipped",
    "{place}: skipped {count:exact copy/exact copies} of what stands above, for {strains}.",
)
NO_HEADER = Kind(
    "no_header",
    Gravity.CHECK,
    "The table has no header, and was read as strain, position, spacer",
    "{place}: has no header, and was read as strain, position, spacer.",
    "Add a header that names the columns.",
)
IGNORED_COLUMNS = Kind(
    "ignored_columns",
    Gravity.CHECK,
    "The table has {count:column} that went unused",
    "{place}: ignored {count:column}: {columns}.",
    "If one holds spacers, the locus or the strand, call it so.",
)
BLANK_MARKS = Kind(
    "blank_marks",
    Gravity.ROUTINE,
    "marks for 'no spacer' skipped",
    "{place}: read {marks} as no spacer.",
)
ONLY_BLANK_MARKS = Kind(
    "only_blank_marks",
    Gravity.CHECK,
    "A mark such as NA was taken to mean no spacers at all in {count:strain}",
    "{place}: read {marks} as no spacer. That leaves no spacer in the row of {strains}.",
    "If an array is unknown, and not empty, remove its strain.",
)
CASE_OF_IDS = Kind(
    "case_of_ids",
    Gravity.CHECK,
    "{count:spacer id} differ from another only in case, and count as different spacers",
    "{place}: ids that differ only in case count as different spacers: {ids:4}.",
    "If they mean the same spacer, spell them alike.",
)
WRAPPED_LINES = Kind(
    "wrapped_lines",
    Gravity.ROUTINE,
    "wrapped lines joined",
    "{place}: lines are wrapped at a fixed width, inside ids, and were joined.",
)
LEADING_ZEROS = Kind(
    "leading_zeros",
    Gravity.ROUTINE,
    "{count:octal code} given leading zeros",
    "{place}: gave {count:octal code} back the leading zeros that a spreadsheet drops, so that "
    "{code:quoted} is {mended:quoted}.",
)

# Folders, and the results of array finders

OTHER_FILES = Kind(
    "other_files",
    Gravity.ROUTINE,
    "{count:other file} skipped",
    "{place}: skipped what is {what}: {files}.",
)
PACKED_FILES = Kind(
    "packed_files",
    Gravity.CHECK,
    "Skipped {count:compressed file}, which may hold more genomes",
    "{place}: skipped {files}. Of compressed files, only single gzipped ones are read.",
    "Unpack any that hold an array finder's results.",
)
EMPTY_FILES = Kind(
    "empty_files",
    Gravity.CHECK,
    "An empty file was taken to mean no spacers at all in {count:strain}",
    "{place}: took empty files for empty arrays: {files}.",
    "If an array is unknown, and not empty, remove its file.",
)
SEVERAL_ARRAYS_IN_A_FILE = Kind(
    "several_arrays_in_a_file",
    Gravity.GRAVE,
    "The spacers' names in {count:file} point to several arrays, which were read as one",
    "{place}: the spacers' names in {files} point to several arrays, but each file was read as "
    "one.",
    "Give the array finder's own output, or one locus at a time.",
)
UNCLOSED_JSON = Kind(
    "unclosed_json",
    Gravity.ROUTINE,
    "{count:unclosed JSON file} read",
    '{place}: not valid JSON, as when CRISPRCasFinder leaves "Cas":[ unclosed. Its arrays were '
    "read all the same.",
)
NO_REPRESENTATIVES = Kind(
    "no_representatives",
    Gravity.CHECK,
    "CCTK's array ids serve as strain names, so strains with the same array count once",
    "{place}: no Array_representatives.txt lies beside it, so the array ids serve as strain names.",
    "Put CCTK's Array_representatives.txt beside the arrays.",
)
