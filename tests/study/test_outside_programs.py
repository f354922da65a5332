"""Estimators that are commands."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, cli, simulated
from study.workbench import planned, replay_arguments, script, study, table

from spacerloss import InputError
from spacerloss.study.results.headline import problems

pytestmark = pytest.mark.usefixtures("here")
nan, inf = float("nan"), float("inf")


def outcome(command, **keys):
    (method,) = planned(estimators={"command": command, **keys}).experiment.methods
    return method.load()(simulated(3, 1, 1, rho=1, mean_length=5), None)


def test_a_command_sees_each_data_set_in_a_folder_of_its_own(here):
    script(
        "tool.sh",
        """test "$(ls | xargs)" = "arrays.fa spectrum.txt tree.nwk" && touch left_behind || exit 1
        echo working
        awk -v k="$2" '{ for (i = 1; i <= NF; i++) s += i * $i; print k * s, 0, 1e9 }' "$1" """,
    )
    (here / "own.py").write_text(
        "import spacerloss\ndef total(batch): return spacerloss.Estimates(rho=batch.lengths.sum(1))"
    )
    tool = {"command": "./tool.sh {spectrum} {k}", "options": {"k": [1, 2]}}
    folder = study(estimators=["own:total", tool])
    rho = table(folder).pivot(index="replicate", columns="estimator", values="rho_hat")
    assert rho["tool(k=1)"].equals(rho["own:total"])
    assert rho["tool(k=2)"].equals(2 * rho["own:total"])
    assert table(folder, "summary.tsv")["intervals"].tolist() == [0, 20, 20]
    assert problems(folder) == []


def test_failures_are_counted_and_the_first_can_be_replayed():
    script(
        "tool.sh", 'read -r once _ <"$1"; [ $((once % 3)) = 0 ] && echo no >&2 && exit 3; echo 1'
    )
    keys = {"sample_size": 50, "replicates": 20, "scenarios": {"it's $HOME": {"rho": [1, 2]}}}
    folder = study(**keys, estimators={"command": "./tool.sh {spectrum}", "name": "a; b"})
    failed = table(folder).query("status == 'failed'")
    summary = table(folder, "summary.tsv")
    assert 0 < len(failed) == summary["failed"].sum() < 40
    assert failed["rho_hat"].isna().all()
    assert not summary["undefined"].any()
    told = "\n".join(problems(folder))
    first = failed["replicate"].iloc[0]
    assert f"crashed on {len(failed)} data sets, counted as failed. " in told
    assert f"The first is replicate {first}:\n  It ended with status 3:\n  no\n" in told
    assert "a; b fails on it. It ended with status 3" in cli(*replay_arguments(told)).stderr


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("echo 1; exit 2", "crash", "status 2"),
        ("kill -SEGV $$", "crash", "by signal 11"),
        ("true", "output", "printed nothing"),
        ("echo rho = 1", "output", "last line is 'rho = 1'"),
        ("echo 0,5", "output", "must be rho, or rho, low and high"),
        ("echo 1_0", "output", "must be rho"),
        (r"printf '\377'", "output", "must be rho"),
        ("echo -1", "output", "cannot be negative"),
        ("echo 1 -0.5 2", "output", "cannot be negative"),
        ("echo 1 nan -2", "output", "cannot be negative"),
        ("echo 1 3 2", "output", "low above high"),
        ("yes", "output", "MB of output"),
    ],
)
def test_no_answer_is_a_failure(text, kind, message):
    script("tool.sh", text)
    result = outcome("./tool.sh")
    assert result.failed.all()
    assert [(one.kind, message in one.message) for one in result.problems] == [(kind, True)]


@pytest.mark.parametrize(
    ("printed", "wanted"),
    [
        (r"1e-3\r\n\r\n", [0.001, nan, nan]),
        (r"2\t1\tInf", [2, 1, inf]),
        ("0, 0, .5", [0, 0, 0.5]),
        ("NaN", [nan, nan, nan]),
    ],
)
def test_answers_as_programs_print_them(printed, wanted):
    result = outcome(f"printf '{printed}'")
    assert result.table[[0, 2, 3], 0] == pytest.approx(wanted, nan_ok=True)
    assert not result.failed.any()
    assert [one.kind for one in result.problems] == (["nan"] if printed == "NaN" else [])


def test_an_own_functions_interval_with_a_negative_end_is_a_failure(here):
    (here / "wald.py").write_text(
        "from spacerloss import Estimates\n"
        "def f(batch): return Estimates(rho=[1] * 20, rho_low=[0.5] * 17 + [-1] * 3, rho_high=2)"
    )
    folder = study(estimators="wald:f")
    (row,) = table(folder, "summary.tsv").itertuples()
    assert (row.failed, row.intervals, row.width) == (3, 17, 4)
    assert "negative end for 3 data sets" in problems(folder)[0]


def test_a_hang_is_a_failure():
    (problem,) = outcome("sleep 600", timeout=0.05).problems
    assert (problem.kind, "after 0.05 s" in problem.message) == ("timeout", True)


HANGS = """\
import signal, sys
from spacerloss.study.processes import tied
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # nohup would hand down that it is ignored
with tied(["sh", "-c", "sleep 600 & echo started; wait"]):
    sys.stdin.read()
"""


@pytest.mark.parametrize("end", [None, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_command_and_all_that_it_started_end_with_the_job(end):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HANGS], **pipes) as job:
        assert job.stdout.readline() == b"started\n"
        if end:
            job.send_signal(end)
            job.wait()
        # The pipe is at its end only once `sleep`, which holds it too, has gone.
        assert job.communicate(timeout=120)[0] == b""


def test_paths_and_options_reach_the_command_as_text(here, monkeypatch):
    (odd := here / "it's $(touch x) {tree}").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(odd))
    (here / "tree.nwk").write_text("not the replicate's")
    script("my tools/t.sh", f"""printf '%s\\n' "$@" >'{here}/seen'; test -s "$1" && echo 1""")
    value = "1.10; $(touch x) {tree}"
    result = outcome("'my tools/t.sh' {arrays} --k={k} tree.nwk", options={"k": value})
    assert not result.failed.any()
    arrays, *rest = (here / "seen").read_text().splitlines()
    assert Path(arrays).parent.parent == odd
    assert rest == [f"--k={value}", "tree.nwk"]


def identity(entry):
    return [method.id for method in planned(estimators=entry).experiment.methods]


@pytest.mark.parametrize(
    ("command", "edited"),
    [
        ("python3 tool.py", "tool.py"),
        ("python3 tool.py", "helper.py"),
        ("python3 tool.py --with=data/w_1.txt", "data/w_1.txt"),
        ("python3 tool.py", "listed/deep/file.txt"),
        ("python3 tool.py", "linked/file.txt"),
        ("./bare", "helper.py"),
        ("python3 bare", "helper.py"),
        ("./link", "real/beside.py"),
        ("python3 tool.py data/", "data/w_1.txt"),
        ("python3 tool.py --with=data/w_{k}.txt", "data/w_1.txt"),
        ("sh real/step{k}.sh", "real/step1.sh"),
        ("sh real/step1.sh", "real/settings.conf"),
        ("sh real/step1.sh", "real/beside.py"),
    ],
)
def test_the_files_of_a_command_are_watched(here, command, edited):
    for name in ("helper.py", "data/w_1.txt", "listed/deep/file.txt", "linked/file.txt"):
        (here / name).parent.mkdir(parents=True, exist_ok=True)
        (here / name).touch()
    (here / "listed/link").symlink_to(here / "linked")
    (here / "tool.py").write_text("import helper\n")
    script("bare", "import helper")
    script("real/main", "import beside")
    (here / "link").symlink_to("real/main")
    script("real/step1.sh", '. "$(dirname "$0")/settings.conf"\npython3 $HERE/beside.py')
    (here / "real/settings.conf").touch()
    (here / "real/beside.py").touch()
    entry = {"command": command, "files": "listed", "options": {"k": 1} if "{k}" in command else {}}
    before = identity(entry)
    assert identity(entry) == before
    with (here / edited).open("a") as file:
        file.write("# edited")
    assert identity(entry) != before


def test_a_path_with_a_placeholder_is_found_from_the_data_sets_folder(here):
    (here / "rate_2.txt").write_text("2\n")
    assert outcome("cat rate_{k}.txt", options={"k": 2}).table[0, 0] == 2


def test_a_link_that_is_turned_to_another_installed_program_is_a_change(here):
    ids = []
    for program in ("true", "false"):
        (here / "tool").unlink(missing_ok=True)
        (here / "tool").symlink_to(shutil.which(program))
        ids += identity({"command": "./tool"})
    assert len(set(ids)) == 2


def test_what_a_command_writes_does_not_stop_it(here):
    script("tool.sh", f"echo x >>{here}/calls.log; echo x >>$1/out.txt; echo 1")
    (here / "calls.log").touch()
    script("kept/out.txt", "")
    result = outcome("./tool.sh kept/")
    assert result.table[0, 0] == 1
    assert [(one.kind, one.place) for one in result.problems] == [
        ("warning", f"{here}/kept/out.txt")
    ]


def test_a_file_that_is_edited_and_restored_during_a_job_ends_it(here):
    (here / "rate.txt").write_text("1\n")
    script("tool.sh", 'sleep 0.02; cp -p "$1" kept; echo 2 >"$1"; cat "$1"; cp -p kept "$1"')
    with pytest.raises(InputError, match=r"rate\.txt was changed while the run"):
        outcome("./tool.sh rate.txt")
    assert (here / "rate.txt").read_text() == "1\n"


def test_installing_the_program_behind_an_adapter_is_a_change(here, monkeypatch):
    monkeypatch.setenv("PATH", str(here / "bin"), prepend=":")
    before = identity({"command": "env the_tool {tree}"})
    script("bin/the_tool", "echo 1")
    assert identity({"command": "env the_tool {tree}"}) != before


@pytest.mark.parametrize(
    ("command", "keys", "message"),
    [
        ("./absent.sh", {}, "'./absent.sh' is not on the PATH"),
        ("./plain.txt", {}, "is not executable. Run: chmod"),
        ("./bare", {}, "needs a first line such as #!/bin/sh"),
        ("echo 'a", {}, "cannot be read"),
        ("echo {array}", {}, "unknown placeholder {array}. Did you mean 'arrays'"),
        ("echo 1 | tail", {}, "no shell reads it"),
        ("echo 1", {"options": {"k": 1}}, "has no {k} for its option"),
        ("echo 1", {"timeout": 0}, "'estimators.timeout' must be greater than 0"),
    ],
)
def test_a_command_that_cannot_work_is_refused(here, command, keys, message):
    (here / "plain.txt").write_text("echo 1\n")
    (here / "bare").write_text("echo 1\n")
    (here / "bare").chmod(0o755)
    with pytest.raises(InputError, match=message):
        outcome(command, **keys)


@pytest.mark.parametrize("peer", ["panicmage", "spacerplacer"])
def test_an_adapter_is_copied_with_its_config_and_tells_if_its_program_is_absent(here, peer):
    cli("copy", peer)
    (adapter,) = here.glob(f"run_{peer}.*")
    assert adapter.read_bytes() == (ROOT / "config" / adapter.name).read_bytes()
    words = {
        "panicmage": "sh {} absent {{tree}} {{spectrum}}",
        "spacerplacer": "python3 {} single a t absent",
    }
    (problem,) = outcome(words[peer].format(adapter.name)).problems
    assert (problem.kind, "absent" in problem.message) == ("crash", True)


@pytest.mark.parametrize(
    ("row", "printed"),
    [("0.25,3", "0.25"), ("5.7e-06,0", "0.0"), ("99999.99,3", "inf"), ("", "nan"), (None, "mafft")],
)
def test_the_spacerplacer_adapter_passes_on_no_search_bound(here, row, printed):
    (here / "out").mkdir()
    (here / "out/0_results.csv").write_text(
        f"deletion_rate_idm,nb of reconstructed deletions\n{row}\n"
    )
    (here / "python").symlink_to(Path(sys.executable).resolve())
    stand_in = [here / "python", "-c", f"raise SystemExit({int(row is None)})"]
    command = [sys.executable, ROOT / "config/run_spacerplacer.py", "single", "a", "t", *stand_in]
    done = subprocess.run(command, env={"PATH": ""}, capture_output=True, text=True)
    assert printed in done.stderr if row is None else done.stdout.strip() == printed
