"""`spacerloss run`: Snakemake as a child process, followed by the headline numbers."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from spacerloss.common.errors import FULL_DISK, InputError, choices, counted, is_full_disk, quoted
from spacerloss.study.launch import locks
from spacerloss.study.launch.options import peek, split
from spacerloss.study.launch.progress import Progress, duration, say
from spacerloss.study.processes import tied

if TYPE_CHECKING:
    from spacerloss.study.config.experiment import Experiment

_SECONDS_TO_STOP = 30  # for Snakemake to cancel its jobs and unlock the folder


def run(arguments: Sequence[str], *, redo: Sequence[str], resume: bool, full_output: bool) -> int:
    """Returns the exit status."""
    begun, home = time.monotonic(), Path.cwd()
    request, words = split(arguments)
    options = peek(words)
    options.directory.mkdir(parents=True, exist_ok=True)
    os.chdir(options.directory)
    if _disk_is_full():  # with no room for its log, Snakemake prints a traceback for each line
        raise InputError(FULL_DISK)
    experiment = cache(request.load)
    if redo:
        words += ["--forcerun", *(_since_file(experiment(), name) for name in redo)]
    if report := options.report:
        folder = Path("results", experiment().config.name)
        report = folder / "report.html" if report is True else home / report
        words += ["--report", str(report)]
        if not options.report_after_run:
            _check_reportable(folder)
    if not (full_output or options.logger):
        words.insert(0, "--logger=spacerloss")
    if not options.says_cores:
        words.insert(0, "--cores=all")

    status, progress = _snakemake(words, home)
    if status and _has_said(progress, "cores have to be specified"):  # nor has the profile any
        words.insert(0, "--cores=all")
        status, progress = _snakemake(words, home)
    if status and _has_said(progress, "LockException"):
        locks.check_ended(progress.name, resume=resume)
        say("The last run was killed. Carrying on from there.")
        _snakemake([*words, "--unlock", "--quiet=all"], home)
        status, progress = _snakemake(words, home)

    if progress.interrupted:
        say("Interrupted. The same command carries on from here.")
    elif status == 1 and progress.ours:
        say(_after_failure(progress))
    elif not status and progress.ours:
        print(_after_success(progress, words, time.monotonic() - begun))
    if report and not status:
        print(f"Report: {report}")
    return status


def _disk_is_full() -> bool:
    try:
        with tempfile.TemporaryFile(dir=".") as file:
            file.write(os.urandom(100_000))
    except OSError as error:
        return is_full_disk(error)
    return False


def _since_file(experiment: "Experiment", name: str) -> str:
    from spacerloss.study.jobs.plan import SINCE

    ids = {method.name: method.id for method in experiment.methods}
    if name not in ids:
        raise InputError(f"--redo names {quoted(name)}, which is no estimator.{choices(name, ids)}")
    return f"results/{experiment.config.name}/{SINCE.format(method=ids[name])}"


def _check_reportable(folder: Path) -> None:
    from spacerloss.study.results.provenance import damaged_results

    if not (folder / "provenance.json").exists():
        raise InputError(f"{folder} holds no results yet. Run it without --report first.")
    for path in damaged_results(folder):
        raise InputError(f"{path} is damaged. Run without --report first, which makes it again.")


def _snakemake(words: list[str], home: Path) -> tuple[int, Progress]:
    """Its exit status, or that of a signal that stopped it. No job outlives it."""
    progress, stopped = Progress(), []
    command = [sys.executable, "-P", "-m", "snakemake", *words]
    with tied(command, cwd=home, stderr=subprocess.PIPE, text=True, errors="replace") as child:

        def send(number: int) -> None:
            with suppress(OSError):
                os.killpg(child.pid, number)

        def stop(number: int, _frame: object) -> None:
            send(signal.SIGKILL if progress.interrupted else signal.SIGINT)
            signal.alarm(_SECONDS_TO_STOP)
            progress.interrupted = True
            stopped.append(128 + number)

        def suspend(_number: int, _frame: object) -> None:
            send(signal.SIGSTOP)
            os.kill(os.getpid(), signal.SIGSTOP)
            send(signal.SIGCONT)

        ends = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM)
        for number, handler in (dict.fromkeys(ends, stop) | {signal.SIGTSTP: suspend}).items():
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, handler)
        for line in child.stderr or ():
            progress.read(line)
        status = child.wait()
    signal.alarm(0)
    progress.close()
    return stopped[0] if stopped else status if status >= 0 else 1, progress


def _has_said(progress: Progress, text: str) -> bool:
    return not progress.interrupted and any(text in one for one in progress.errors + progress.stray)


def _after_success(progress: Progress, words: list[str], seconds: float) -> str:
    from spacerloss.study.results.headline import headline
    from spacerloss.study.results.provenance import stored

    folder = Path("results", progress.name)
    current = stored(folder).get("digests", {}).get("results") == progress.digest
    idle = "Nothing to be done: the results are up to date." if current else "Nothing to be done."
    lines = [f"Finished in {duration(seconds)}." if progress.jobs else idle]
    if "verification" in words:
        lines.append("Figure: results/verification/theorems.png")
    elif current:
        lines.append(headline(folder))
    return "\n".join(lines)


def _after_failure(progress: Progress) -> str:
    if _disk_is_full():
        lines = [f"Error: {FULL_DISK}"]
    elif progress.failed:
        lines = [f"{counted(more, 'more job')} failed."] if (more := progress.failed - 1) else []
    else:
        cause = "\n".join(progress.errors or progress.stray[-3:]).strip()
        lines = f"Error: {cause or 'Snakemake stopped before it had finished.'}".splitlines()[:15]
    if (folder := Path("results", progress.name, "provenance.json")).exists():
        lines.append(f"The earlier results in {folder.parent} are untouched.")
    lines += [f"Snakemake's log: {log}" for log in sorted(Path(".snakemake/log").glob("*"))[-1:]]
    return "\n".join([*lines, "Once the cause is mended, the same command carries on from here."])
