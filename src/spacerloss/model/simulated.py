"""One simulated data set, in files that spacerloss, SpacerPlacer and panicmage all read."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from spacerloss.common.files import write_unless_other
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Tree


def write_simulated(folder: Path, tree: Tree, arrays: dict[str, list[int]]) -> list[Path]:
    """Write arrays.fa, tree.nwk and spectrum.txt. A file with other content is never replaced."""
    # Numbered from 1, since SpacerPlacer uses 0 for a gap.
    numbered = {name: [spacer + 1 for spacer in array] for name, array in arrays.items()}
    files = {
        folder / "arrays.fa": format_spacer_fasta(numbered),
        folder / "tree.nwk": tree.newick() + "\n",
        folder / "spectrum.txt": " ".join(map(str, Batch.of(tree, arrays).spectrum()[:, 0])) + "\n",
    }
    write_unless_other(files, "give --out another folder")
    return list(files)


def format_spacer_fasta(arrays: Mapping[str, Sequence[object]]) -> str:
    return "".join(f">{name}\n{', '.join(map(str, array))}\n" for name, array in arrays.items())
