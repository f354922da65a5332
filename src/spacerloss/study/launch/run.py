"""`spacerloss run`: Snakemake as a child process, followed by the headline numbers."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import chdir, suppress
from pathlib import Path

from spacerloss.common.errors import FULL_DISK, InputError, is_full_disk
from spacerloss.study.launch import locks
from spacerloss.study.launch.options import peek, split
from spacerloss.study.launch.progress import Progress, duration, say
from spacerloss.study.processes import tied
from spacerloss.study.results.publish import EARLIER, stored

_SECONDS_TO_STOP = 30  # for Snakemake to cancel its jobs and unlock the folder


def run(arguments: Sequence[str], *, redo: Sequence[str], resume: bool, full_output: bool) -> int:
    """Returns the exit status."""
    begun, home = time.monotonic(), Path.cwd()
    request, words = split(arguments, redo)
    options = peek(words)
    directory = options.directory
    directory.mkdir(parents=True, exist_ok=True)
    os.chdir(directory)
    if _disk_is_full():  # with no room for its log, Snakemake prints a traceback for each line
        raise InputError(FULL_DISK)
    if report := options.report:
        folder = Path("results", request.source().config().name)
        report = options.directory / folder / "report.html" if report is True else Path(report)
        words += ["--report", str(home / report)]
        if not options.report_after_run:
            with chdir(home):
                _check_reportable(options.directory / folder)
    if not (full_output or options.logger):
        words.insert(0, "--logger=spacerloss")
    if not options.says_cores:
        words.insert(0, "--cores=all")

    forced = bool(redo) or not {"--forceall", "-F"}.isdisjoint(words)
    earlier = {path: path.stat().st_ino for path in Path().glob(f"results/*/{EARLIER}")}
    status, progress = _snakemake(words, home, directory)
    if status and _has_said(progress, "cores have to be specified"):  # nor has the profile any
        words.insert(0, "--cores=all")
        status, progress = _snakemake(words, home, directory)
    if status and _has_said(progress, "LockException"):
        locks.check_ended(progress.name, resume=resume)
        say("The last run was killed. Carrying on from there.")
        _snakemake([*words, "--unlock", "--quiet=all"], home, directory)
        status, progress = _snakemake(words, home, directory)

    is_full = status == 1 and _disk_is_full()
    os.chdir(home)
    again = "the same command, without --redo or --forceall," if forced else "the same command"
    if progress.interrupted:
        say(f"Interrupted. {again.capitalize()} carries on from here.")
    elif status == 1 and progress.ours:
        say(_after_failure(progress, directory, is_full=is_full))
        say(f"Once the cause is mended, {again} carries on from here.")
    elif not status and progress.ours:
        print(_after_success(progress, directory, words, earlier, time.monotonic() - begun))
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


def _check_reportable(folder: Path) -> None:
    from spacerloss.study.results.provenance import damaged_results

    if not (folder / "provenance.json").exists():
        raise InputError(f"{folder} holds no results yet. Run it without --report first.")
    for path in damaged_results(folder):
        raise InputError(f"{path} is damaged. Run without --report first, which makes it again.")


def _snakemake(words: list[str], home: Path, directory: Path) -> tuple[int, Progress]:
    """Its exit status, or that of a signal that stopped it. No job outlives it."""
    progress, stopped = Progress(directory), []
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


def _after_success(
    progress: Progress, directory: Path, words: list[str], earlier: dict[Path, int], seconds: float
) -> str:
    """`earlier` has the inode of each folder of kept tables before the run."""
    from spacerloss.study.results.headline import headline

    folder = directory / "results" / progress.name
    current = stored(folder).get("digests", {}).get("results") == progress.digest
    idle = "Nothing to be done: the results are up to date." if current else "Nothing to be done."
    if progress.is_dry:
        return (
            "This was a dry run. `spacerloss plan` says what it would take."
            if progress.jobs
            else idle
        )
    lines = [f"Finished in {duration(seconds)}." if progress.jobs else idle]
    kept = Path("results", progress.name, EARLIER)
    if (directory / kept).exists() and (directory / kept).stat().st_ino != earlier.get(kept):
        lines.append(
            f"The tables that were there before differ, and are kept in {directory / kept}."
        )
    if "verification" in words:
        lines.append(f"Figure: {directory / 'results/verification/theorems.png'}")
    elif "learn" in words:
        lines.append(f"The correction and its check are in {directory / 'results/learning'}.")
    elif current:
        lines.append(headline(folder))
    return "\n".join(lines)


def _after_failure(progress: Progress, directory: Path, *, is_full: bool) -> str:
    lines = [f"Error: {FULL_DISK}"] if is_full else progress.other_failures()
    if lines is None:
        cause = "\n".join(progress.errors or progress.stray[-3:]).strip()
        lines = f"Error: {cause or 'Snakemake stopped before it had finished.'}".splitlines()[:15]
    if (folder := directory / "results" / progress.name).joinpath("provenance.json").exists():
        lines.append(f"The earlier results in {folder} are untouched.")
    logs = sorted(directory.glob(".snakemake/log/*"))
    return "\n".join([*lines, *(f"Snakemake's log: {log}" for log in logs[-1:])])
