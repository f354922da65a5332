"""From an error in a batch to the replicate that caused it, and the command that gets it back."""

import shlex
from collections.abc import Callable, Iterable, Mapping

from spacerloss.model.batch import Batch
from spacerloss.study.config.plugins import PluginError
from spacerloss.study.config.settings import Setting

LAST_RUN = "logs/last_run.json"  # the provenance of the last run, finished or not
REPLAY = "spacerloss replay"
TO_REPLAY = "To get this data set and run the method on it alone:"


def narrowed(
    run: Callable[[Batch], object], batch: Batch, error: PluginError
) -> tuple[range, PluginError]:
    """Halve the batch for as long as one half, run alone, fails in the same way."""
    suspects = range(len(batch))
    while len(suspects) > 1:
        middle = len(suspects) // 2
        for half in (suspects[:middle], suspects[middle:]):
            try:
                run(batch.between(half.start, half.stop))
            except PluginError as again:
                if again.sign == error.sign:
                    suspects, error = half, again
                    break
        else:
            break
    return suspects, error


def where(setting: Setting, swept: Iterable[str]) -> dict[str, str]:
    """The values that tell a setting from the others, as text that reads back exactly."""
    columns = setting.columns()
    values = {key: columns[key] for key in swept if columns[key] != ""}
    return {k: v if isinstance(v, str) else str(v).removesuffix(".0") for k, v in values.items()}


def replay_command(results: str, where: Mapping[str, str], replicate: int, estimator: str) -> str:
    words = [results]
    for key, value in where.items():
        words += ["--where", f"{key}={value}"]
    words += ["--replicate", str(replicate), "--estimator", estimator]
    # A folder for each data set, since replay overwrites no other.
    name = "_".join([*where.values(), str(replicate)])
    folder = "".join(c if c.isalnum() or c in "._-" else "-" for c in name)[-100:]
    return f"{REPLAY} {shlex.join([*words, '--out', f'replay_{folder}'])}"
