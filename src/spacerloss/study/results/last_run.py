"""A run as it was recorded at its start, whether it has finished or not."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from spacerloss.common.errors import InputError
from spacerloss.study import shipped
from spacerloss.study.config.experiment import find_settings
from spacerloss.study.config.schema import Config, stored_config
from spacerloss.study.config.settings import Setting
from spacerloss.study.results.aggregate import Pieces, aggregate
from spacerloss.study.results.provenance import check_format
from spacerloss.study.results.publish import stored


@dataclass(frozen=True)
class RecordedRun:
    place: Path  # results/<name>
    record: dict[str, Any]
    config: Config

    @classmethod
    def read(cls, path: Path) -> Self:
        """`path` is the record in the folder `logs`."""
        record = stored(path.parent, path.name)
        if "config" not in record:
            raise InputError(f"{path} is no record of a run. Give its folder, results/<name>.")
        check_format(record, path)
        return cls(path.absolute().parent.parent, record, stored_config(record["config"], path))

    @property
    def folders(self) -> list[Path]:
        """Where its modules are looked for: here, where it ran, and beside its config."""
        homes = [Path.cwd(), self.place.resolve().parent.parent]
        source = str(self.record.get("source", ""))
        if source.startswith("the shipped "):
            return [*homes, shipped.ROOT / "config"]
        beside = (Path(os.path.normpath(home / source)).parent for home in homes if source)
        return list(dict.fromkeys([*homes, *beside]))

    def settings(self) -> list[Setting]:
        return find_settings(self.config, self.folders, [], self.record["inputs"])

    @property
    def pieces(self) -> Pieces:
        return Pieces(self.place, self.record, self.config.swept())

    def write_finished(self, folder: Path) -> tuple[int, int]:
        """Write the tables of the finished settings. Returns their number, and that of all."""
        settings: Sequence[Setting] = self.settings()
        if not (finished := list(filter(self.pieces.has_finished, settings))):
            raise InputError(
                f"The run in {os.path.relpath(self.place)} has finished none of its settings yet."
            )
        aggregate(self.pieces, finished, folder)
        return len(finished), len(settings)
