"""`spacerloss run`: Snakemake in this process, between an announcement and the headline numbers."""

import argparse
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError, counted
from spacerloss.study.jobs.plan import Plan
from spacerloss.study.launch import internals, locks, progress
from spacerloss.study.launch.options import BESIDE_RESULTS, parse, runs_jobs, snakemake_speaks
from spacerloss.study.launch.progress import Progress, duration
from spacerloss.study.launch.request import load
from spacerloss.study.launch.snakefile import check_files_are_shared
from spacerloss.study.results.headline import headline
from spacerloss.study.results.provenance import damaged_results, stored

INTERRUPTED = 130


def run(arguments: Sequence[str], *, resume: bool, full_output: bool) -> int:
    """Returns the exit status."""
    parser, options, request = parse(arguments)
    if options.report and options.report is not BESIDE_RESULTS:
        options.report = options.report.absolute()
    if options.directory:
        Path(options.directory).mkdir(parents=True, exist_ok=True)
        os.chdir(options.directory)
        options.directory = None
    asked = internals.asked_by_options(options)
    check_files_are_shared(asked)
    plan = Plan(load(request), conda=asked.conda)
    if options.report is BESIDE_RESULTS:
        options.report = plan.place / "report.html"

    if options.report and not options.report_after_run:
        _check_reportable(plan.place)
    elif runs_jobs(options) and locks.take_over(plan.config.name, resume=resume):
        print("The last run was killed. Carrying on from there.", file=sys.stderr)
    if full_output or snakemake_speaks(options):
        return 0 if _snakemake(parser, options) else 1
    return _run_and_tell(parser, options, plan, asked)


def _check_reportable(folder: Path) -> None:
    if not (folder / "provenance.json").exists():
        raise InputError(f"{folder} holds no results yet. Run it without --report first.")
    for path in damaged_results(folder):
        raise InputError(f"{path} is damaged. Run without --report first, which makes it again.")


def _snakemake(parser: Any, options: argparse.Namespace) -> bool:
    try:
        return internals.execute(parser, options)
    except KeyboardInterrupt:
        return False
    finally:
        # Its scheduler leaves timers behind, which would keep this process for another second.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        gc.freeze()  # nor need the collector search all that is loaded, at exit


def _run_and_tell(
    parser: Any, options: argparse.Namespace, plan: Plan, asked: internals.Asked
) -> int:
    config, begun = plan.config, time.monotonic()
    running = not options.report or options.report_after_run
    if running:
        names = ", ".join(method.name for method in plan.experiment.estimators)
        print(
            f"{config.name}: {counted(len(plan.experiment.settings), 'setting')} × "
            f"{counted(config.replicates, 'replicate')}, with {names}.",
            file=sys.stderr,
        )
    stray = Path(".snakemake", "spacerloss", f"{config.name}.{'out' if running else 'report'}")
    watcher = progress.LogHandler.progress = Progress(plan, stray, asked)
    internals.log_to(progress, options)

    def interrupt(*_: object) -> None:
        watcher.interrupted = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    with _children_writing_to(stray):
        success = _snakemake(parser, options)
        watcher.close()

    if watcher.interrupted:
        print("Interrupted. The same command carries on from here.", file=sys.stderr)
        return INTERRUPTED
    if not success:
        print(_after_failure(watcher, plan), file=sys.stderr)
        return 1
    if running:
        done = f"Finished in {duration(time.monotonic() - begun)}."
        idle = f"Nothing to be done{': the results are up to date' * plan.marker.exists()}."
        print(done if watcher.jobs else idle)
        if "verification" in options.targets:
            print("Figure: results/verification/theorems.png")
        elif plan.marker.exists():
            print(headline(plan.place))
        elif asked.batch and asked.batch[0] < asked.batch[1]:
            print(
                f"That was batch {asked.batch[0]} of {asked.batch[1]}. The last gives the results."
            )
    if options.report:
        print(f"Report: {options.report}")
    return 0


def _after_failure(watcher: Progress, plan: Plan) -> str:
    if watcher.failed:
        lines = [f"{counted(watcher.failed - 1, 'more job')} failed."] * (watcher.failed > 1)
    else:
        cause = "\n".join(watcher.errors).strip() or "Snakemake stopped before it had finished."
        lines = f"Error: {cause}".splitlines()[:15]
    if stored(plan.place):
        lines.append(f"The earlier results in {plan.place} are untouched.")
    lines += [
        f"Snakemake's log: {log}" for log in sorted(Path(".snakemake/log").glob("*.log"))[-1:]
    ]
    return "\n".join([*lines, "Once the cause is mended, the same command carries on from here."])


@contextmanager
def _children_writing_to(path: Path) -> Iterator[None]:
    """Jobs inherit the error stream, and a Ctrl-C would fill it with their tracebacks."""
    path.parent.mkdir(parents=True, exist_ok=True)
    sys.stderr.flush()
    with (
        os.fdopen(
            os.dup(2), "w", buffering=1, encoding=sys.stderr.encoding, errors="replace"
        ) as own,
        path.open("w") as stray,
        redirect_stderr(own),
    ):
        os.dup2(stray.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(own.fileno(), 2)
