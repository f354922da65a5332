import os
import platform
import sys
import tempfile
from pathlib import Path

import click

from benchmarks import growth, model_check, numerics, peers, workflow
from benchmarks.measure import Bench

PARTS = {
    "figure1": workflow.figure1,
    "million": workflow.million,
    "spectrum": peers.spectrum,
    "spacerplacer": peers.spacerplacer,
    "growth": growth.growth,
    "limits": workflow.limits,
    "model_check": model_check.study,
    "peaks": numerics.missed_peaks,
    "gaps": numerics.gap_law,
}
LOCATION = click.Path(path_type=Path)


@click.command()
@click.option("--panicmage", type=LOCATION, help="The panicmage program.")
@click.option("--spacerplacer", type=LOCATION, help="The folder that holds spacerplacer.py.")
@click.option("--spacerplacer-python", type=LOCATION, default=sys.executable, help="Its Python.")
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...], **locations: Path | None) -> None:
    """Run the PARTS, by default all. A peer that is absent is skipped."""
    print(f"{os.cpu_count()} cores, {platform.platform()}, Python {platform.python_version()}")
    present = {k: p.absolute() if p and p.exists() else None for k, p in locations.items()}
    for part in parts or PARTS:
        print(f"\n{part}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Bench(Path(folder), **present))


if __name__ == "__main__":
    main()
