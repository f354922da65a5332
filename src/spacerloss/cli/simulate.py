"""`spacerloss simulate`."""

from pathlib import Path

import click

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Notice
from spacerloss.model.parameters import DEPARTURES

_DEPARTURES = [
    click.Option(
        [f"--{name.replace('_', '-')}"], default=one.default, show_default=True, help=one.help
    )
    for name, one in DEPARTURES.items()
]


@click.command(params=_DEPARTURES)
@click.option("--tree", "tree_file", type=click.Path(path_type=Path), help="Newick or NEXUS file.")
@click.option(
    "--sample-size", type=click.IntRange(2, 10_000), help="Draw a coalescent tree instead."
)
@click.option("--rho", type=float, required=True, help="Loss rate per spacer.")
@click.option("--mean-length", type=float, required=True, help="Mean array length, theta / rho.")
@click.option("--seed", type=click.IntRange(0), required=True, help="Seed for the random numbers.")
@click.option("--out", type=click.Path(path_type=Path), required=True, help="Folder to write to.")
def simulate(
    tree_file: Path | None,
    sample_size: int | None,
    seed: int,
    out: Path,
    **model: float,
) -> None:
    """Simulate one data set: arrays.fa, tree.nwk and spectrum.txt."""
    import numpy as np

    from spacerloss import api
    from spacerloss.model.newick import read_tree
    from spacerloss.model.simulated import write_simulated

    warnings: list[Notice] = []
    if tree_file and not sample_size:
        tree = read_tree(tree_file, warnings)
    elif sample_size and not tree_file:
        from spacerloss.model.coalescent import draw_trees

        tree = draw_trees(sample_size, 1, np.random.default_rng(seed).spawn(1)[0]).tree(0)
    else:
        raise InputError("Give either --tree or --sample-size.")
    arrays = api.simulate(tree, seed=seed, **model)
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    for path in write_simulated(out, tree, arrays):
        click.echo(path)
