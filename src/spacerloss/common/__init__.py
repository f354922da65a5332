"""What all other folders share: errors, files, text, numerals, notices and the look of output."""
