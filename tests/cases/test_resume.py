"""Real signals, kills and full disks, after which a resumed folder must equal an unbroken one."""

import json
import random
import re
import resource
import signal
import subprocess
import time
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import h5py
import pytest
from pytest import approx

OFTEN = "output.checkpoint_seconds=0.03"
PLANE = ["domain.cells=[70,90]", "output.snapshot_every=7.3", "output.totals_every=0.7"]
CASES = {
    "random": [
        "turing-spots-2d",
        *PLANE,
        "time.end=180",
        "boundary.top={value='0.02 + 0.01*sin(t)'}",
    ],
    "delayed": [
        "delay-2d",
        *PLANE,
        "time.end=60",
        "time.step=auto",
        "tau=3",
        "time.tolerance=1e-4",
    ],
    "line": ["delay-1d", "time.step=0.05", "time.end=400", "output.snapshot_every=50"],
    "often": ["invasion-1d", "time.end=600", "output.snapshot_every=1.5"],
    "chosen": ["turing-spots-2d", *PLANE, "time.end=150", "time.step=auto"],
    "implicit": ["delay-1d", "time.step=auto", "time.end=500", "time.method=implicit"],
    "stabilised": ["river-2d", "time.step=auto", "time.end=40", "time.method=stabilised"],
    "nonlocal": ["nonlocal-competition", "time.end=400", "output.snapshot_every=50"],
    "crossed": ["dryland-vegetation", *PLANE, "time.step=0.5", "time.end=400", "noise.n=0.01*n"],
    "local": ["delay-figure-3-4", "time.end=1e5"],
    "constrained": ["bioeconomic", "time.end=6e4", "time.max_step=0.3"],
    "stiff": ["lotka-volterra", "reaction.v=1e6*(d*u - c*v) + sin(t)", "time.end=4000"],
}


def words_for(kind):
    case, *overrides = CASES[kind]
    return ["run", case, "-q", *(f"--set={override}" for override in [*overrides, OFTEN])]


def results(folder):
    """All but what tells of the run's history."""
    paths = (
        p
        for p in Path(folder).rglob("*.*")
        if not re.match("run.json|sweep.json|checkpoint", p.name)
    )
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def wait_for(process, condition):
    while process.poll() is None and not condition():
        time.sleep(0.002)


def has_written(path, size, since):
    """File times lag the clock by some milliseconds, which at worst puts a kill off."""
    return path.exists() and path.stat().st_mtime_ns > since and path.stat().st_size >= size


def assert_whole(folder):
    for path in folder.rglob("*.h5"):
        with h5py.File(path) as file:
            assert all(file[name][...] is not None for name in file)
    for path in folder.rglob("*.vt[ir]"):
        ElementTree.parse(path)
    for path in folder.glob("*.json"):
        json.loads(path.read_text())
    for index in folder.glob("fields.*"):
        if index.suffix != ".tmp":
            ElementTree.parse(index)
            assert all(
                (folder / name).exists()
                for name in re.findall(r"snapshots/\d+\.\w+", index.read_text())
            )


@pytest.mark.parametrize("kind", CASES)
def test_a_run_killed_again_and_again_ends_bit_identical(ecotone, kind):
    ecotone(*words_for(kind), "-o", "unbroken")
    record = json.loads(Path("unbroken/run.json").read_text())
    chance, folder, kills = random.Random(kind), Path("broken"), 0
    size = Path("unbroken/totals.csv").stat().st_size
    for share in [0, *sorted(chance.uniform(0, 0.5) for _ in range(4))]:
        words = ["resume", folder, "-q"] if folder.exists() else [*words_for(kind), "-o", folder]
        with subprocess.Popen([ecotone.path, *words, f"--threads={chance.randint(1, 3)}"]) as run:
            wait_for(run, partial(has_written, folder / "totals.csv", share * size, time.time_ns()))
            time.sleep(chance.uniform(0, 0.01))
            run.kill()
        kills += run.returncode == -signal.SIGKILL
        assert_whole(folder)
    assert kills >= 2
    warnings = "".join(f"warning: {warning}\n" for warning in record["warnings"])
    assert ecotone("resume", folder, "-q").stderr == warnings
    assert results(folder) == results("unbroken")
    assert ecotone.read(folder).record["steps"] == record["steps"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_signal_leaves_a_checkpoint_and_readers_disturb_nothing(ecotone, number):
    words = ["run", "invasion-1d", "--set=time.end=9000", "--set=output.snapshot_every=1000"]
    ecotone(*words, "-o", "unbroken")
    first = Path("out/snapshots/000000.h5")
    with subprocess.Popen(
        [ecotone.path, *words, "-o", "out"], stdout=subprocess.PIPE, text=True
    ) as run:
        wait_for(run, Path("out/totals.csv").exists)
        run.send_signal(signal.SIGSTOP)
        try:
            assert "Another run" in ecotone("resume", "out", status=2).stderr
        finally:
            run.send_signal(number)
            run.send_signal(signal.SIGCONT)
        assert "resume out" in run.stdout.read()
    assert run.returncode == 128 + number
    with h5py.File("out/checkpoint.h5") as checkpoint, h5py.File(first) as snapshot:
        assert 0 <= checkpoint.attrs["t"] < 9000
        ecotone("resume", "out")
        assert snapshot["u"][200] == 1
    assert results("out") == results("unbroken")


def test_a_second_interrupt_leaves_at_once(ecotone):
    words = [
        "run",
        "spirals-2d",
        "-q",
        "-o",
        "out",
        "--set=domain.cells=[2000,2000]",
        "--set=output.formats=[]",
    ]
    with subprocess.Popen([ecotone.path, *words]) as run:
        wait_for(run, Path("out/totals.csv").exists)
        while run.poll() is None:
            run.send_signal(signal.SIGINT)
            time.sleep(0.005)
    assert run.returncode == -signal.SIGINT


def test_until_extends_a_finished_run(ecotone):
    longer = ecotone.run("delay-1d", "time.step=0.1", "time.end=90", "output.totals_every=1")
    folder = ecotone.run("delay-1d", "time.step=0.1", "time.end=66", "output.totals_every=1").folder
    before = results(folder)
    ecotone("resume", folder)
    assert "comes before" in ecotone("resume", folder, "--until=50", status=2).stderr
    assert results(folder) == before
    ecotone("resume", folder, "--until=90")
    assert results(folder) == results(longer.folder)

    for end in (30, 10):  # The second is shorter than the delay.
        folder = ecotone.run("delay-figure-3-4", f"time.end={end}").folder
        ecotone("resume", folder, "--until=100")
        assert ecotone.read(folder).at(100) == approx([0.56400498, 0.44067905], abs=1e-7)


@pytest.mark.parametrize("damage", ["flip", "cut", "both"])
def test_a_damaged_checkpoint_gives_way_to_the_one_before(ecotone, damage):
    ecotone(*words_for("random"), "-o", "out")
    expected = results("out")
    for path in sorted(Path("out").glob("checkpoint*.h5"))[damage != "both" :]:
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        path.write_bytes(data[:700] if damage == "cut" else data)
    assert ecotone("resume", "out").stderr.count("is damaged") == 1 + (damage == "both")
    assert results("out") == expected


@pytest.mark.parametrize("limit", [3000, 30_000, 150_000])
def test_after_a_full_disk_a_run_resumes(ecotone, limit):
    """The limits stop a snapshot or the checkpoint, and then the totals."""

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    words = [*words_for("line"), "--set=output.totals_every=0.1", "--set=tau=0.5"]
    ecotone(*words, "-o", "unbroken")
    message = ecotone(*words, "-o", "out", status=4, preexec_fn=fill).stderr
    assert re.search(r"Cannot write out/\S+: .*\n.*: ecotone resume out\n", message)
    assert_whole(Path("out"))
    ecotone("resume", "out")
    assert results("out") == results("unbroken")


@pytest.mark.parametrize(
    ("name", "old", "new", "status", "message"),
    [
        ("case.toml", b"b = 0.256", b"b = 0.25", 2, "has changed since the run began"),
        ("totals.csv", b"\n0,", b"\n1,", 4, "totals.csv has changed"),
        ("run.json", b'"format": 3', b'"format": 4', 4, "run.json has format 4"),
        ("checkpoint.h5", b"format 3", b"format 4", 4, "checkpoint.h5 has format 4"),
    ],
)
def test_a_folder_that_was_changed_or_is_newer_is_refused_untouched(
    ecotone, name, old, new, status, message
):
    folder = ecotone.run("invasion-1d", "time.end=5").folder
    (folder / name).write_bytes((folder / name).read_bytes().replace(old, new))
    before = results(folder)
    assert message in ecotone("resume", folder, "--until=9", status=status).stderr
    assert results(folder) == before


@pytest.mark.parametrize(
    "options",
    [
        ["--vary=b=0.1:0.3:25", "--vary=a=2:3:16"],
        ["--vary=b=0.1:0.3:8", "--vary=a=2:3:4", "--follow"],
    ],
)
@pytest.mark.slow
def test_a_killed_sweep_resumes_to_the_same_tables(ecotone, options):
    words = ["sweep", "leslie-gower", *options, "--set=time.end=3000", "-q"]
    ecotone(*words, "-o", "unbroken")
    table = Path("out/sweep.csv")
    with subprocess.Popen([ecotone.path, *words, "-o", "out", "--threads=1"]) as sweep:
        wait_for(sweep, lambda: table.exists() and table.read_text().count("\n") > 2)
        sweep.kill()
    assert sweep.returncode == -signal.SIGKILL
    table.write_bytes(table.read_bytes()[:-5])
    ecotone("resume", "out")
    assert results("out") == results("unbroken")


@pytest.mark.parametrize(
    ("prefix", "signals", "last"),
    [
        ([], [signal.SIGHUP], signal.SIGHUP),
        ([], [signal.SIGTERM, signal.SIGTERM], signal.SIGTERM),
        (["env", "--ignore-signal=HUP"], [signal.SIGTERM, signal.SIGHUP], signal.SIGTERM),
    ],
)
def test_a_hang_up_or_a_repeated_request_to_end_leaves_a_checkpoint(ecotone, prefix, signals, last):
    words = ["env", "--default-signal=HUP", *prefix, ecotone.path, "run", "spirals-2d", "-o", "out"]
    with subprocess.Popen([*words, "-q"]) as process:
        while not Path("out/totals.csv").exists():
            time.sleep(0.01)
        for number in signals:
            process.send_signal(number)
            time.sleep(0.002)
    assert (process.returncode, Path("out/checkpoint.h5").exists()) == (128 + last, True)
