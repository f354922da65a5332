"""The JSON schema says what the workflow's own checks do."""

import pytest
import yaml
from config_schema import FILE, ROOT, generated
from snakemake.exceptions import WorkflowError
from snakemake.utils import validate

from spacerloss.common.errors import InputError
from spacerloss.study import shipped
from spacerloss.study.config.experiment import load_experiment

BASE = {"rho": 1, "mean_length": 5, "sample_size": 3}


def test_the_file_is_what_make_schema_writes():
    assert yaml.safe_load(FILE.read_bytes()) == generated()


def test_shipped_and_released_configs_pass():
    files = [*shipped.experiments().values(), *ROOT.glob("tests/released/*.yaml")]
    assert len(files) > 15
    for file in files:
        validate(yaml.safe_load(file.read_bytes()), FILE, set_default=False)


@pytest.mark.parametrize(
    ("text", "good"),
    [
        ("rho: 1e-3", True),
        ("estimators: proven_loss", True),
        ("estimators: [{use: robust_loss, options: {complete: [true, false]}}]", True),
        ("inferred_tree: [true, false]", True),
        ("scenarios: {plain: , noisy: {miscall: 0.1}}", True),
        ("extra: {anything: [1]}", True),
        ("miscall: {uniform: [0, 0.1], chance: 0.5}", True),
        ("rh0: 1", False),
        ("rho: 0", False),
        ("rho: fast", False),
        ("miscall: [0, 2]", False),
        ("replicates: 2.5", False),
        ("scenarios: {noisy: {miscal: 0.1}}", False),
        ("sample_size: {uniform: [2, 9]}", False),
    ],
)
def test_it_agrees_with_the_workflow(text, good):
    def passes(check, error):
        try:
            check(BASE | yaml.safe_load(text))
        except error:
            return False
        return True

    by_schema = passes(lambda keys: validate(keys, FILE, set_default=False), WorkflowError)
    by_workflow = passes(lambda keys: load_experiment([], keys, name="s"), InputError)
    assert (by_schema, by_workflow) == (good, good)
