import os
import platform
import sys
import tempfile
from pathlib import Path

import click

from benchmarks import (
    calibration,
    constants,
    genomes,
    growth,
    history,
    loci,
    numerics,
    page,
    peers,
    product,
    species,
    studies,
    surveys,
    sweeps,
    trust,
    workflow,
)
from benchmarks.measure import Bench

PARTS = {
    "workflow": workflow.workflow,
    "many_settings": sweeps.many_settings,
    "answer": sweeps.answer,
    "factorial": sweeps.factorial,
    "slurm": sweeps.slurm,
    "product": product.product,
    "limits": workflow.limits,
    "ten_million": workflow.ten_million,
    "panicmage": peers.panicmage,
    "spacerplacer": peers.spacerplacer,
    "accuracy": peers.accuracy,
    "growth": growth.growth,
    "studies": studies.shipped,
    "designs": studies.designs,
    "constants": constants.halved_and_doubled,
    "suspects": trust.suspects,
    "quote": trust.quotes,
    "species": species.species,
    "deletions": species.deletions,
    "levels": species.levels,
    "calibration": calibration.accuracy,
    "real_loci": calibration.real_loci,
    "calibration_cost": calibration.cost,
    "tutorial": calibration.tutorial,
    "ancestors": history.ancestors,
    "without_tree": history.without_tree,
    "history_speed": history.speed,
    "page": page.speed,
    "pictures": page.pictures,
    "model_check": trust.model_check,
    "loci": loci.study,
    "drafts": genomes.drafts,
    "audit": genomes.audit,
    "genomes": genomes.speed,
    "pooled": surveys.accuracy,
    "survey": surveys.speed,
    "peaks": numerics.missed_peaks,
}
LOCATION = click.Path(path_type=Path)


@click.command()
@click.option("--panicmage", type=LOCATION, help="The panicmage program.")
@click.option("--spacerplacer", type=LOCATION, help="The folder that holds spacerplacer.py.")
@click.option("--spacerplacer-python", type=LOCATION, default=sys.executable, help="Its Python.")
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...], **locations: Path | None) -> None:
    """Run the PARTS, by default all, and write their measurements into the docs."""
    print(f"{os.cpu_count()} cores, {platform.platform()}, Python {platform.python_version()}")
    present = {k: p.absolute() if p and p.exists() else None for k, p in locations.items()}
    for part in parts or PARTS:
        print(f"\n{part}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Bench(Path(folder), **present))


if __name__ == "__main__":
    main()
