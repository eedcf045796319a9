"""Nothing of a user's is replaced, and each command that is shown can be pasted."""

import json
import os
import resource
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import contents

LOCAL = 'reaction.u = "u*(1 - u)"\ninitial.u = 0.1\ntime.end = 5\n'
LINE = LOCAL + "diffusion.u = 1\ndomain = {x = [0, 10], cells = [2000]}\n"
ODD_NAMES = ["field data", "R&D>old", "a\nb", "it's $HOME!", "-x", "a\tb\\", os.fsdecode(b"pr\xe9")]
LITTLE = ["--skip=verify", "--skip=section", "-q"]


def limit_files_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def words_of(command):
    """As a shell takes them."""
    printed = subprocess.check_output(["bash", "-c", b"printf '%s\\0' " + command])
    return [os.fsdecode(word) for word in printed.split(b"\0")[:-1]]


@pytest.mark.parametrize("name", ODD_NAMES)
def test_each_command_that_is_shown_can_be_pasted(ecotone, name):
    Path("case.toml").write_text(LINE)
    words = [ecotone.path, "run", "case.toml", f"--output={name}"]
    failed = subprocess.run(words, capture_output=True, preexec_fn=limit_files_to(9000))
    assert failed.returncode == 4
    program, *advice = words_of(failed.stderr.rpartition(b"go on with: ")[2])
    assert program == "ecotone"
    summary = subprocess.check_output([ecotone.path, *advice])
    shown = {line[:13].strip(): line[13:] for line in summary.splitlines()}
    (_, drawn), (_, opened) = words_of(shown[b"pictures"]), words_of(shown[b"ParaView"])
    assert not drawn.startswith("-")
    assert (Path(drawn), Path(opened)) == (Path(name), Path(name, "fields.pvd"))


@pytest.mark.parametrize("mark", ['{"my": 1}', '{"status": "done"}', "[]", "not JSON"])
def test_a_report_does_not_replace_a_users_files_even_with_force(ecotone, mark):
    Path("case.toml").write_text(LOCAL)
    Path("mine").mkdir()
    Path("mine/report.json").write_text(mark)
    Path("mine/case.toml").write_text("# my own")
    before = contents("mine")
    told = ecotone("case.toml", "-o", "mine", "--force", program="ecotone-report", status=2).stderr
    assert "not even --force" in told
    assert contents("mine") == before


@pytest.mark.slow
def test_a_reports_page_stays_until_the_next_is_whole_even_that_of_a_release(ecotone):
    Path("case.toml").write_text(LOCAL)
    words = ["case.toml", "-o", "page", *LITTLE]
    ecotone(*words, program="ecotone-report")
    page = Path("page/report.html").read_bytes()
    unsigned = {"status": "finished", "report": "page/report.html", "left_out": {}, "warnings": []}
    Path("page/report.json").write_text(json.dumps(unsigned))
    ecotone(*words, "--force", program="ecotone-report", status=4, preexec_fn=limit_files_to(3000))
    assert Path("page/report.html").read_bytes() == page
    assert not list(Path("page").glob("*.tmp*"))
    ecotone(*words, "--force", "--set=title=Anew", program="ecotone-report")
    assert "Anew" in Path("page/report.html").read_text()


@pytest.mark.slow
def test_a_name_that_is_no_utf8_gets_its_report_and_its_pictures(ecotone):
    folder = Path(os.fsdecode(b"donn\xe9es"))
    folder.mkdir()
    (folder / "start.csv").write_text("1,2\n")
    case = folder / os.fsdecode(b"pr\xe9dateur.toml")
    case.write_text(LINE.replace("0.1", '"K"').replace("2000", "20") + 'maps.K = "start.csv"')
    strict = {
        "env": {**os.environ, "PYTHONIOENCODING": "utf-8:strict"},
        "errors": "surrogateescape",
    }
    answer = ecotone(case, *LITTLE, program="ecotone-report", **strict).stdout.strip()
    assert answer == f"results/{case.stem}-report/report.html"
    assert "run" not in json.loads(Path(answer).with_suffix(".json").read_text())["left_out"]
    ecotone("sweep", case, "--vary=diffusion.u=1,2", "-o", "sweep", **strict)
    assert [row["u_max"] > 9 for row in ecotone.table("sweep/sweep.csv")] == [True, True]
    drawn = ecotone(Path(answer).with_name("run"), "--dpi=30", program="ecotone-plot", **strict)
    assert all(Path(line).is_file() for line in drawn.stdout.splitlines())


def test_pictures_that_are_refused_leave_nothing_written(ecotone):
    Path("case.toml").write_text(LINE.replace("2000", "20") + "reaction.v = 0\ninitial.v = 0")
    ecotone("sweep", "case.toml", "--vary=diffusion.u=1,2", "--fields", "-o", "sweep")
    run = ecotone.run("case.toml").folder
    local = ecotone.run("logistic").folder
    for words, reason in (
        (["sweep", "--movie"], "--movie needs a single run"),
        ([local, "--movie"], "a movie takes a run with a domain"),
        ([run, "--log", "v"], "no logarithmic scale"),
    ):
        assert reason in ecotone(*words, program="ecotone-plot", status=2).stderr
        assert not Path(words[0], "plots").exists()


@pytest.mark.parametrize(
    ("stored", "name"), [("merson", "space-time.vtr"), ("gallery", "fields.pvd")]
)
def test_what_a_user_saved_beside_an_earlier_result_stays(ecotone, stored, name):
    shutil.copytree(Path(__file__).with_name("format-2") / stored, "out")
    Path("out", name).write_text("mine")
    before = contents("out")
    assert f"{name} is in the way" in ecotone("resume", "out", status=2).stderr
    assert contents("out") == before
    ecotone("run", "logistic", "-o", "out", "--force")
    assert Path("out", name).read_text() == "mine"


def test_a_users_index_is_in_the_way_of_a_run_and_a_users_draft_outlasts_an_export(ecotone):
    Path("case.toml").write_text(LINE)
    for name in ("fields.pvd", "out.nc.tmp"):
        Path(name).write_text("mine")
    Path("sweep").mkdir()
    Path("sweep/fields.pvd").write_text("mine")
    Path("sweep/sweep.json").write_text('{"program": "ecotone"}')
    before = contents(".")
    for folder in (".", "sweep"):
        assert "in the way" in ecotone("run", "case.toml", "-o", folder, "--force", status=2).stderr
    assert contents(".") == before
    ecotone("export", ecotone.run("case.toml").folder, "--to=out.nc")
    assert Path("out.nc.tmp").read_text() == "mine"
