"""The public interface explains itself, and takes NumPy's generators and tskit's trees."""

import doctest
import inspect
import math
import pydoc
import re
import shutil
import subprocess
import sys

import msprime
import numpy as np
import pytest
import tskit
from helpers import ROOT

import spacerloss
from spacerloss import InputError, theory

PUBLIC = {
    name: getattr(module, name)
    for module in (spacerloss, theory)
    for name in module.__all__
    if name != "__version__"
}
RATES = {"rho": 0.5, "mean_length": 20}


def test_dir_lists_the_interface_and_loads_none_of_it():
    code = "import spacerloss, sys; print(*dir(spacerloss)); assert 'numpy' not in sys.modules"
    listed = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert set(listed) == {*spacerloss.__all__, "theory"}


def test_the_interface_loads_no_slow_library_before_it_is_needed():
    code = "import spacerloss, sys; spacerloss.estimate; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    slow = {"dendropy", "jinja2", "matplotlib", "msprime", "pandas", "pydantic", "scipy", "tqdm"}
    assert slow.intersection(loaded) == set()


def test_help_shows_each_function():
    shown = pydoc.plain(pydoc.render_doc(spacerloss))
    functions = [name for name in spacerloss.__all__ if inspect.isfunction(PUBLIC.get(name))]
    assert [name for name in functions if f"\n    {name}(" not in shown] == []


@pytest.mark.parametrize("name", [name for name, one in PUBLIC.items() if inspect.isfunction(one)])
def test_a_function_documents_its_parameters_and_its_result(name):
    text = inspect.getdoc(PUBLIC[name])
    _, parameters, _ = re.split(r"\n(?:Parameters|Returns)\n-+\n", text)
    named = ", ".join(re.findall(r"(?m)^\**(\w[\w, ]*?)(?: :|$)", parameters))
    assert named.split(", ") == list(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_its_example_runs(name, here):
    shutil.copytree(ROOT / "tests/released/results/study", here / "results/study")
    names = {"spacerloss": spacerloss, "theory": theory, "math": math}
    examples = doctest.DocTestFinder().find(PUBLIC[name], name, globs=names)
    results = [doctest.DocTestRunner().run(example) for example in examples]
    assert sum(result.attempted for result in results)
    assert not any(result.failed for result in results)


def test_a_generator_is_a_seed_that_moves_on():
    rng = np.random.default_rng(7)
    first, second, by_number = (
        spacerloss.simulate("(A:1,B:1);", **RATES, seed=seed) for seed in (rng, rng, 7)
    )
    assert first == by_number != second


@pytest.mark.parametrize("seed", [-1, 1.5, "1", None, np.random.RandomState(1)])
def test_other_seeds_are_refused(seed):
    with pytest.raises(InputError, match="seed must be a whole number"):
        spacerloss.simulate("(A:1,B:1);", **RATES, seed=seed)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_tskit_tree_gives_what_its_newick_gives():
    sequence = msprime.sim_ancestry(8, ploidy=1, random_seed=3)
    ours = spacerloss.parse_tree(sequence.first().as_newick())
    arrays = spacerloss.simulate(sequence, **RATES, seed=1)
    for use in (
        lambda tree: spacerloss.estimate(tree, arrays).rho,
        lambda tree: spacerloss.compare(tree, arrays, trailer=5)[0].ratio,
        lambda tree: spacerloss.reconstruct(tree, arrays).presence(["n0", "n5"]),
        lambda tree: spacerloss.Batch.of(tree, arrays).trees.length.sum(),
        lambda tree: theory.log_pattern(tree, ["n1", "n2"], rho=1),
    ):
        assert use(sequence.first()) == pytest.approx(use(ours), rel=1e-5)


def test_a_sampled_ancestor_becomes_a_tip_of_no_length():
    tables = tskit.Tree.generate_star(2).tree_sequence.dump_tables()
    tables.nodes.flags = np.ones(3, dtype=np.uint32)
    assert spacerloss.parse_tree(tables.tree_sequence()).newick() == "(n0:1.0,n1:1.0,n2:0.0);"


def test_tskit_trees_that_are_not_one_tree_are_refused():
    many = msprime.sim_ancestry(5, sequence_length=100, recombination_rate=1, random_seed=1)
    with pytest.raises(InputError, match="Choose one"):
        spacerloss.parse_tree(many)
    assert len(spacerloss.parse_tree(many.at(50)).names) == 10
    with pytest.raises(InputError, match="one root"):
        spacerloss.parse_tree(msprime.sim_ancestry(5, end_time=1e-9, random_seed=1))
