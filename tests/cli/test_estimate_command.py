import json
import shutil

import pytest
from helpers import SHARED, cli
from json_report import only_locus, said_of_data

TREE = "((A:0.2,B:0.3):0.1,(C:0.2,D:0.4):0.3);"
ARRAYS = {"A": "x a b c e f", "B": "y x a c d e f", "C": "z b c d f", "D": "w z a b c e f"}
REAL = SHARED / "data"
needs_real_data = pytest.mark.skipif(not REAL.is_dir(), reason="the real examples are absent")


@pytest.fixture
def estimate(tmp_path):
    def call(*options, tree=TREE, **changes):
        arrays = {name: array for name, array in (ARRAYS | changes).items() if array is not None}
        (tmp_path / "a.fa").write_text("".join(f">{n}\n{a}\n" for n, a in arrays.items()), "utf-8")
        (tmp_path / "t.nwk").write_text(tree, "utf-8")
        return cli("estimate", tmp_path / "a.fa", "--tree", tmp_path / "t.nwk", *options)

    return call


def parsed(result):
    assert result.exit_code == 0, result.output
    return only_locus(json.loads(result.stdout, parse_constant=pytest.fail))


def refused(result):
    assert (result.exit_code, result.stdout) == (2, "")
    return result.stderr


def test_the_json_has_each_fact_in_one_place(estimate):
    report = json.loads(estimate("--json").stdout)
    assert list(report) == ["tree", "comparisons", "loci"]
    assert "warnings" not in only_locus(report)


def test_the_table_and_the_json_agree(estimate):
    report, text = parsed(estimate("--json")), estimate("--details").stdout
    assert said_of_data(report) == report["set_aside"] == report["suspects"] == []
    for name, result in report["estimates"].items():
        (line,) = [line for line in text.splitlines() if line.startswith(f"{name}  ")]
        assert line.split()[1:6] == [
            f"{result[key]:.4g}" if key else "to"
            for key in ("rho", "rho_low", "", "rho_high", "theta")
        ]
    assert f"The quote: rho = {report['quote']['rho']:.3g} (" in text
    assert list(parsed(estimate("--json", "--estimator", "equal_spacer"))["estimates"]) == [
        "equal_spacer"
    ]


def test_estimates_that_are_no_number_say_why(estimate):
    apart = {"A": "a", "B": "b", "C": "c", "D": ""}
    results = parsed(estimate("--json", "--check-model", **apart))["estimates"]
    assert (results["frequency_spectrum"]["status"], results["frequency_spectrum"]["rho"]) == (
        "infinite",
        None,
    )
    text = estimate("--check-model", "--details", **apart).stdout
    for words in (
        "needs two spacers common to all",
        "Too few proven losses",
        "is infinite: no spacer",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("options", "changes", "warning"),
    [
        ([], {"A": "e x a b c e f"}, "Removed 1 duplicated spacer from 1 array ('A')"),
        ([], {"tree": TREE.replace("A:0.2", "(A:0.1,Q:1):0.1")}, "Pruned 1 tip with no array: 'Q'"),
        (["--drop-unmatched"], {"Q": "a b"}, "Dropped 1 array with no tip: 'Q'"),
        ([], {"tree": TREE.replace("A", "A_1"), "A": None, "A 1": ARRAYS["A"]}, "underscores"),
    ],
)
def test_what_is_mended_is_reported(estimate, options, changes, warning):
    report = parsed(estimate("--json", *options, **changes))
    (only,) = said_of_data(report)
    assert warning in only
    for name, result in parsed(estimate("--json"))["estimates"].items():
        assert report["estimates"][name]["rho"] == pytest.approx(result["rho"])
    assert warning in estimate(*options, "--details", **changes).stdout


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"C": "z c b d f"}, ["disagree on the order", "'C' has 'c' before 'b'", "majority: 'C'."]),
        (
            {"A": "p q", "B": "q r", "C": "r p"},
            ["'A' has 'p' before 'q'", "'C' has 'r' before 'p'"],
        ),
        ({"tree": TREE.replace("A:0.2", "A:0")}, ["across a zero-length branch", "at 'A'"]),
        ({"tree": TREE.replace("A:0.2", "A:1e-6")}, ["or one nearly so", "at 'A'"]),
        ({"tree": "(A:1,B:1,(C:1,D:1):1);"}, ["unrooted", "--midpoint"]),
    ],
)
def test_trouble_is_reported_and_the_run_finishes(estimate, changes, words):
    (warning,) = said_of_data(parsed(estimate("--json", **changes)))
    assert [word for word in words if word not in warning] == []


def test_data_that_look_misread_get_a_refusal_or_a_warning_and_no_rate(estimate):
    unsplit = estimate(A="1-2-3", B="1-3", C="1-3", D="2")
    assert (unsplit.exit_code, "would be a single spacer" in unsplit.stderr) == (2, True)
    report = parsed(estimate("--json", A="a b", B="c d", C="e f", D="g"))
    assert "No two strains share a spacer" in said_of_data(report)[0]
    assert report["quote"] is None or report["quote"]["rho"] is None


def test_equal_arrays_on_zero_length_branches_are_no_trouble(estimate):
    tree = "((A:0,B:0):0.1,(C:0.2,D:0.4):0.3);"
    assert said_of_data(parsed(estimate("--json", tree=tree, B=ARRAYS["A"]))) == []


def test_estimators_that_disagree_are_pointed_out(estimate):
    assert "do not overlap" not in estimate().stdout
    gained = {
        name: " ".join(f"{name}{i}" for i in range(200)) + " " + ARRAYS[name] for name in ARRAYS
    }
    assert "do not overlap" in estimate(**gained).stdout


def test_arrays_that_run_against_their_stated_direction_are_pointed_out(estimate):
    arrays = {
        name: " ".join([*ARRAYS[name].split()[::-1], *(f"{name}{i}" for i in range(20))])
        for name in ARRAYS
    }
    assert "other end" in said_of_data(parsed(estimate("--json", "--leader-first", **arrays)))[0]
    assert said_of_data(parsed(estimate("--json", "--leader-last", **arrays))) == []


@pytest.mark.parametrize("rooting", [(), ("--midpoint",), ("--outgroup", "E")])
def test_a_cladogram_is_refused(estimate, rooting):
    result = estimate(*rooting, tree="((A:1,B:1):1,(C:1,D:1):1,E:1);")
    assert "t.nwk: the branches all have the same length, 1" in refused(result)


def test_rooting(estimate):
    unrooted = "(A:0.2,B:0.3,(C:0.2,D:0.4):0.4);"
    for options, tree in (
        (["--midpoint"], "((A:0.2,B:0.3):0.25,(C:0.2,D:0.4):0.15);"),
        (["--outgroup", "C", "--outgroup", "D"], "((A:0.2,B:0.3):0.2,(C:0.2,D:0.4):0.2);"),
    ):
        assert estimate(*options, tree=unrooted).output == estimate(tree=tree).output


@pytest.mark.parametrize(
    ("options", "changes", "message"),
    [
        ([], {"A": None, "a": "x"}, "no tip for the array 'a'. Did you mean 'A'?"),
        (
            [],
            {"A": None, "A one": "x", "A two": "y"},
            "no tip for the array 'A one'. Did you mean 'A'?",
        ),
        (["--locus", "2"], {}, "no such locus. There are: '1'"),
        ([], {"A": None, "B": None, "C": None}, "Only 1 array"),
        (["--outgroup", "d"], {}, "Did you mean 'D'?"),
        (["--estimator", "proven"], {}, "Did you mean 'proven_loss'?"),
        (["--plot", "figure.doc"], {}, "must end in .png, .pdf or .svg"),
        (["--html", "tree.nwk"], {}, "must end in .html or .htm"),
        (["--html", f"{__file__}/page.html"], {}, "is a file, not a folder"),
        (["--spectrum", "s.txt"], {}, "either ARRAYS or --spectrum"),
        (["--merge-distance", "1"], {}, "needs DNA sequences"),
    ],
)
def test_refusals(estimate, options, changes, message):
    assert message in refused(estimate(*options, **changes))


def test_simulated_files_read_back_and_are_not_overwritten(tmp_path):
    options = [
        "simulate",
        "--sample-size",
        30,
        "--rho",
        0.5,
        "--mean-length",
        200,
        "--out",
        tmp_path,
    ]
    assert cli(*options, "--seed", 1).exit_code == cli(*options, "--seed", 1).exit_code == 0
    assert "exists already" in refused(cli(*options, "--seed", 2))
    common = ["--tree", tmp_path / "tree.nwk", "--json"]
    full = parsed(cli("estimate", tmp_path / "arrays.fa", *common))["estimates"]
    spectrum = parsed(cli("estimate", "--spectrum", tmp_path / "spectrum.txt", *common))[
        "estimates"
    ]
    assert spectrum == {"frequency_spectrum": full["frequency_spectrum"]}
    assert full["proven_loss"]["rho"] == pytest.approx(0.5, rel=0.2)
    assert "--leader-last needs ARRAYS" in refused(
        cli("estimate", "--spectrum", tmp_path / "spectrum.txt", "--leader-last", *common)
    )
    (tmp_path / "spectrum.txt").write_text("1 2 3")
    assert "has 3 counts, but the tree has 30" in refused(
        cli("estimate", "--spectrum", tmp_path / "spectrum.txt", *common)
    )


@needs_real_data
def test_listeria():
    report = parsed(cli("estimate", REAL / "listeria", "--tree", REAL / "listeria.nwk", "--json"))
    quoted, *rates = (result["rho"] for result in report["estimates"].values())
    assert rates[0] is None
    assert rates[1:4] == pytest.approx([107.88, 89.386, 155.10], rel=1e-4)
    assert report["estimates"]["proven_loss"]["evidence"] == {"kept": 97, "lost": 17}
    assert (report["recommended"], report["quote"]["status"]) == ("quote", "ok")
    assert 43 < quoted < 280  # as simulations on this very tree found


@needs_real_data
def test_staphylococcus_is_refused_until_one_copy_of_a_strain_goes(tmp_path):
    tree = ["--tree", REAL / "staphylococcus.nwk", "--json"]
    assert "'CP061030' is given twice" in refused(cli("estimate", REAL / "staphylococcus", *tree))
    reports = []
    for strand in ("pos_strand", "neg_strand"):
        for file in REAL.glob("staphylococcus/*/*"):
            if (file.parent.name, file.stem) != (strand, "CP061030"):
                (tmp_path / strand / file.parent.name).mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, tmp_path / strand / file.parent.name / file.name)
        reports.append(parsed(cli("estimate", tmp_path / strand, *tree)))
    assert reports[0]["estimates"] == reports[1]["estimates"]
    assert [suspect["kind"] for suspect in reports[0]["suspects"]] == ["too_long"] * 4
    assert "Turned 1 array" in said_of_data(reports[1])[0]


@needs_real_data
def test_tomida_and_cctk(tmp_path):
    text = (REAL / "tomida_CRISPR1_G1.fa").read_text()
    names = [line[1:].strip() for line in text.splitlines() if line.startswith(">")]
    (tmp_path / "t.nwk").write_text("(" + ",".join(f"'{name}':1" for name in names) + ");")
    tree = ["--tree", tmp_path / "t.nwk", "--json"]
    report = parsed(cli("estimate", REAL / "tomida_CRISPR1_G1.fa", *tree))
    assert report["strains"] == 14
    assert any("duplicated spacers" in warning for warning in said_of_data(report))
    for name in ("", "Array_IDs.txt", "Array_seqs.txt"):
        (tmp_path / "t.nwk").write_text("(Aquifex:1,other:1);")
        assert "6 arrays of 1 strain" in refused(cli("estimate", REAL / "cctk" / name, *tree))
