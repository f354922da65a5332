"""The inputs of the rules that depend on what Snakemake was asked to do."""

import secrets
from typing import Any

from spacerloss.study.jobs.plan import Plan
from spacerloss.study.launch.internals import asked_of

# Patterns for Snakemake, below the experiment's folder. The files are empty.
AFRESH = "work/afresh/{run}"
SHARE = "work/shares/{digest}/{part}-of-{parts}{run}"


class Inputs:
    def __init__(self, workflow: Any, plan: Plan) -> None:
        self._workflow, self._plan = workflow, plan
        self._run = f"_{secrets.token_hex(4)}"  # in the name of a file that no run may have left

    @property
    def afresh(self) -> bool:
        return asked_of(self._workflow).afresh

    def clean_slate(self, _wildcards: Any) -> list[str]:
        """A forced run first forgets all earlier estimates, or a later run would take them up."""
        return [f"{self._plan.folder}/{AFRESH.format(run=self._run)}"] * self.afresh

    def estimates(self, _wildcards: Any) -> list[str]:
        """Our list shrinks as files appear, so --batch gets one file for each batch to slice."""
        if not (batch := asked_of(self._workflow).batch):
            return self._plan.estimates_to_await(afresh=self.afresh)
        _, parts = batch
        return [
            f"{self._plan.folder}/"
            + SHARE.format(
                digest=self._plan.digest,
                part=str(part).zfill(len(str(parts))),  # Snakemake sorts them
                parts=parts,
                run=self._run if part == parts else "",  # the last looks again for what is missing
            )
            for part in range(1, parts + 1)
        ]

    def share(self, wildcards: Any) -> list[str]:
        return self._plan.share(int(wildcards.part), int(wildcards.parts))
