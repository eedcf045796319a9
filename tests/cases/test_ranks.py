"""Commands under the real mpirun, Open MPI's or MPICH's, on ranks of this machine."""

import json
import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

IS_MPICH = "HYDRA" in subprocess.check_output(["mpirun", "--version"], text=True)
MPIRUN = ["mpirun"]
if not IS_MPICH:
    MPIRUN += ["--oversubscribe", "--allow-run-as-root", "--bind-to", "none"]
    MPIRUN += ["--mca", "pml", "ob1", "--mca", "btl", "self,vader"]  # shared memory alone
RANK = "$PMI_RANK" if IS_MPICH else "$OMPI_COMM_WORLD_RANK"
SWEEPS = {
    "lanes": ["invasion-1d", "--vary=b=0.19:0.26:12", "--vary=a=-9,2.9,3", "--set=time.end=150"],
    "chains": ["leslie-gower", "--vary=b=0.18:0.25:5", "--vary=a=2.9,3", "--follow"],
    "maps": ["mapped.toml", "--vary=diffusion.u=0.5:2:7", "--fields"],
}
LONG = ["delay-1d", "--vary=tau=5:16:72", "--set=time.end=1200", "--set=time.step=0.1"]


def under_mpi(ecotone, ranks, *words):
    return [*MPIRUN, "-n", str(ranks), ecotone.path, *words]


def on_ranks(ecotone, ranks, *words, status=0):
    command = under_mpi(ecotone, ranks, *words)
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert done.returncode == status, done.stderr
    return done


def tables(folder):
    files = [Path(folder, name) for name in ("sweep.csv", "sections.csv", "case.toml")]
    return [file.read_bytes() for file in files + sorted(Path(folder).glob("fields/*"))]


def rows_in(folder):
    table = Path(folder, "sweep.csv")
    return table.read_bytes().count(b"\n") - 1 if table.exists() else 0


@pytest.mark.parametrize("kind", SWEEPS)
def test_any_number_of_ranks_gives_the_bits_of_one_process(ecotone, kind):
    Path("K.csv").write_text("1,2,1.5,0.7\n")
    Path("mapped.toml").write_text("""
        extends = "invasion-1d"
        maps.K = "K.csv"
        reaction.u = "u*(1 - u/K) - a*u*v/(u + e1)"
        time.end = 40
    """)
    ecotone("sweep", *SWEEPS[kind], "-o", "alone")
    for ranks, threads in ((1, 2), (2, 2), (3, 1)):
        words = ["sweep", *SWEEPS[kind], "-o", f"on-{ranks}", f"--threads={threads}", "--json"]
        record = json.loads(on_ranks(ecotone, ranks, *words).stdout)
        assert tables(f"on-{ranks}") == tables("alone")
        assert len(record["runs_by_rank"]) == ranks
        assert sum(record["runs_by_rank"]) == record["runs"]


@pytest.mark.parametrize(
    "words",
    [
        ["small-population", "--runs=2500"],
        [
            "small-population",
            "--runs=40",
            "--set=domain.x=[0, 9]",
            "--set=domain.cells=9",
            "--set=diffusion.n=1",
        ],
    ],
)
def test_an_ensemble_on_three_ranks_has_the_bits_of_one(ecotone, words):
    ecotone("ensemble", *words, "-o", "alone")
    done = on_ranks(ecotone, 3, "ensemble", *words, "-o", "shared", "--threads=1", "--json")
    record = json.loads(done.stdout)
    assert len(record["runs_by_rank"]) == 3
    assert sum(record["runs_by_rank"]) == 3 * record["runs"]
    for pattern in ("*.csv", "members.f64", "snapshots/*.vti"):
        for file in Path("alone").glob(pattern):
            assert Path("shared", *file.parts[1:]).read_bytes() == file.read_bytes()


def ranks_of(process):
    """MPICH has a proxy between its launcher and the ranks."""
    for file in Path(f"/proc/{process}/task").glob("*/children"):
        for child in file.read_text().split():
            is_a_rank = Path(f"/proc/{child}/comm").read_text() == "ecotone\n"
            yield from [int(child)] if is_a_rank else ranks_of(child)


@pytest.mark.slow
def test_a_killed_or_stopped_job_resumes_on_other_ranks_and_does_only_what_is_left(ecotone):
    ecotone("sweep", *LONG, "-o", "alone")
    breaks = [
        (3, ["sweep", *LONG, "-o", "out"], signal.SIGKILL),
        (2, ["resume", "out"], signal.SIGTERM),
    ]
    for ranks, words, number in breaks:
        before = rows_in("out")
        with subprocess.Popen(under_mpi(ecotone, ranks, *words, "-q", "--threads=1")) as job:
            while job.poll() is None and rows_in("out") <= max(before, 0):
                time.sleep(0.005)
            for rank in list(ranks_of(job.pid)):
                with suppress(ProcessLookupError):
                    os.kill(rank, number)
        assert job.returncode != 0
    assert json.loads(Path("out/sweep.json").read_text())["status"] == "stopped"
    kept = rows_in("out")
    record = json.loads(on_ranks(ecotone, 3, "resume", "out", "--json", "--threads=1").stdout)
    assert sum(record["runs_by_rank"]) == 72 - kept
    assert min(record["runs_by_rank"]) > 0
    assert tables("out") == tables("alone")


@pytest.mark.slow
def test_a_single_run_refuses_several_ranks_once(ecotone):
    message = on_ranks(ecotone, 3, "run", "leslie-gower", status=2).stderr
    assert message.count("start it without mpirun") == 1
    assert not Path("results").exists()
    on_ranks(ecotone, 1, "run", "leslie-gower", "-o", "out")
    assert "without mpirun" in on_ranks(ecotone, 2, "resume", "out", status=2).stderr


def test_ranks_with_work_of_their_own_each_do_it(ecotone):
    twice = f'for b in 2 3; do "$0" run leslie-gower --set b=0.$b -o $b-{RANK}; done'
    if IS_MPICH:  # It does not say that it started a script.
        twice = f"export ECOTONE_RANKS=alone; {twice}"
    subprocess.run([*MPIRUN, "-n", "2", "sh", "-ec", twice, ecotone.path], check=True, timeout=200)
    assert len(list(Path().glob("*/totals.csv"))) == 4
    first, second = (["sweep", "leslie-gower", f"--vary=b={v}", "-o", v] for v in ("0.2", "1,2"))
    on_ranks(ecotone, 1, *first, ":", "-n", "1", ecotone.path, *second)
    assert (rows_in("0.2"), rows_in("1,2")) == (1, 2)


@pytest.mark.slow
def test_all_ranks_take_the_narrowest_instructions_of_any(ecotone, monkeypatch):
    words = ["sweep", *SWEEPS["lanes"], "-o", "mixed"]
    setting = (
        ["-env", "ECOTONE_INSTRUCTIONS", "baseline"]
        if IS_MPICH
        else ["-x", "ECOTONE_INSTRUCTIONS=baseline"]
    )
    narrow = [*setting, "-n", "1", ecotone.path, *words]
    on_ranks(ecotone, 1, *words, ":", *narrow)
    monkeypatch.setenv("ECOTONE_INSTRUCTIONS", "baseline")
    ecotone("sweep", *SWEEPS["lanes"], "-o", "alone")
    assert tables("mixed") == tables("alone")


@pytest.mark.slow
def test_a_wrong_case_is_told_once_and_no_rank_waits(ecotone):
    message = on_ranks(ecotone, 3, "sweep", "leslie-gower", "--vary=bb=1,2", status=2).stderr
    assert message.count("unknown parameter 'bb'") == 1


@pytest.mark.parametrize(
    ("words", "written"),
    [
        (["continue", "leslie-gower", "--vary=b=0.1:0.3", "-o", "out"], "out/branches.csv"),
        (["dispersion", "turing-spots-2d", "-o", "out"], "out/dispersion.csv"),
        (["new", "mine"], "mine.toml"),
    ],
)
def test_only_one_rank_writes_what_all_would(ecotone, words, written):
    answer = json.loads(on_ranks(ecotone, 3, *words, "--json").stdout)
    assert answer["warnings"] == []
    assert Path(written).stat().st_size > 0


def test_ranks_with_files_of_their_own_each_write_them(ecotone):
    on_ranks(ecotone, 1, "new", "first", ":", "-n", "1", ecotone.path, "new", "second")
    script = f'"$0" new a{RANK}; "$0" new b{RANK}; true'
    subprocess.run([*MPIRUN, "-n", "2", "sh", "-ec", script, ecotone.path], check=True, timeout=200)
    names = {file.stem for file in Path().glob("*.toml")}
    assert names == {"first", "second", "a0", "a1", "b0", "b1"}
    assert json.loads(Path("ecotone.schema.json").read_text())["type"] == "object"


def beside(ecotone, first, second, folders=(".", ".")):
    """Two ranks, each with a command line and a working folder of its own."""
    ranks = [
        ["-wdir", str(Path(folder).resolve()), "-n", "1", ecotone.path, *words]
        for folder, words in zip(folders, (first, second), strict=True)
    ]
    command = [*MPIRUN, *ranks[0], ":", *ranks[1]]
    return subprocess.run(
        command, stdout=subprocess.PIPE, text=True, check=True, timeout=200
    ).stdout


def test_ranks_with_different_questions_about_one_run_each_answer(ecotone):
    ecotone("run", "invasion-1d", "-o", "out")
    beside(ecotone, ["section", "out"], ["measure", "out"])
    assert {file.name for file in Path("out").glob("[sm]*.json*")} == {
        "section.json",
        "measure.json",
    }
    answers = beside(ecotone, *(["measure", "out", "--json", "--on", name] for name in "uv"))
    assert answers.count('"spectrum"') == 2
    assert "spectrum" in json.loads(Path("out/measure.json").read_text())


def test_one_command_line_in_different_folders_is_different_work(ecotone):
    folders = ("north", "south")
    for folder in folders:
        Path(folder).mkdir()
    beside(ecotone, *2 * [["new", "mine"]], folders)
    for rate, folder in enumerate(folders, 1):
        case = Path(folder, "mine.toml")
        assert case.exists()
        case.write_text(f'parameters.a = 1\nreaction.u = "{rate}*a"\ninitial.u = 0\ntime.end = 1')
    beside(ecotone, *2 * [["sweep", "mine.toml", "--vary=a=1,2", "-o", "out"]], folders)
    for rate, folder in enumerate(folders, 1):
        table = pd.read_csv(Path(folder, "out/sweep.csv"))
        assert list(table["u_max"]) == pytest.approx([rate, 2 * rate])


def test_the_starts_of_a_fit_are_shared_and_give_the_same(ecotone):
    words = ["fit", "predator-prey-counts", "--starts=60", "--json", "-q"]
    alone, shared = (
        json.loads(done.stdout) for done in (ecotone(*words), on_ranks(ecotone, 3, *words))
    )
    assert [shared[key] for key in ("estimates", "searches")] == [
        alone["estimates"],
        alone["searches"],
    ]


def test_ranks_that_ask_about_different_quantities_each_answer(ecotone):
    Path("case.toml").write_text('extends = "logistic"\nuncertain.r.uniform = [0.1, 0.2]')
    words = ["sensitivity", "case.toml", "--sobol", "--runs=32", "--json"]
    first = under_mpi(ecotone, 1, *words, "--of=17*u")
    command = [*first, ":", "-n", "1", ecotone.path, *words, "--of=19*u"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, check=True)
    assert ("17*u" in done.stdout, "19*u" in done.stdout) == (True, True)
