"""From a user's files to loci, in Python."""

import pytest
from sixteen import ARRAYS, NAMES, TREE

import spacerloss
from spacerloss.model.simulated import format_spacer_fasta

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_read_arrays_takes_the_commands_options_and_refuses_others(tmp_path):
    (tmp_path / "a.fa").write_text(format_spacer_fasta(ARRAYS))
    (locus,) = spacerloss.read_arrays(tmp_path / "a.fa", TREE, format="fasta", exclude="s1")
    assert set(locus) == set(NAMES) - {"s1"}
    with pytest.raises(TypeError, match="Did you mean 'encoding'"):
        spacerloss.read_arrays(tmp_path / "a.fa", encodng="utf-8")
    with pytest.raises(spacerloss.InputError, match="one locus of read_arrays"):
        spacerloss.estimate(TREE, [locus])
