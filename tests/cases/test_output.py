import json
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import contents
from pytest import approx

SHORT = ["invasion-1d", "--set", "time.end=2"]


def test_snapshots_and_totals_hold_the_fields_at_exactly_the_requested_times(ecotone, lopsided):
    result = ecotone.run(lopsided, "output.totals_every=0.3")
    snapshots = result.snapshots()
    assert list(snapshots) == [0, 0.1, 0.6180339887498949, 1]
    x = -3.123456789012 + (np.arange(7) + 0.5) * 14.123456789012 / 7
    y = 20 + (np.arange(20) + 0.5) / 4
    for t, fields in snapshots.items():
        assert fields["u"].dtype == np.float64
        assert (fields["x"], fields["y"]) == (approx(x, rel=1e-14), approx(y, rel=1e-14))
        assert fields["u"] == approx(x + 100 * y[:, None] + 1000 * t, rel=1e-14)
    assert list(result.totals) == ["t", "u", "α"]
    assert list(result.totals["t"]) == [0, 0.3, 0.6, 0.9, 1]
    mean = x.mean() + 2250 + 1000 * result.totals["t"]
    assert result.totals["u"] == approx(14.123456789012 * 5 * mean, rel=1e-14)
    assert {"format": 3, "status": "finished", "t": 1}.items() <= result.record.items()


def test_results_are_bit_identical_for_any_threads_and_output_schedule(ecotone):
    def run(threads, *overrides):
        flags = ["--threads", str(threads)]
        result = ecotone.run("turing-spots-2d", "time.end=3", *overrides, flags=flags)
        assert result.record["threads_used"] == threads
        last = sorted(result.folder.glob("snapshots/*.h5"))[-1]
        return last.read_bytes(), result.at(2), result.at(3)

    expected = run(1)
    assert run(2) == expected
    assert run(5) == expected
    assert run(2, "output.snapshot_every=0.37", "output.totals_every=0.04") == expected


def test_the_resolved_case_repeats_the_run(ecotone):
    first = ecotone.run("turing-spots-2d", "time.end=1", "b=1/3", "seed=9007199254740993")
    second = ecotone.run(first.folder / "case.toml")
    for name in ("case.toml", "totals.csv", "snapshots/000001.h5"):
        assert (second.folder / name).read_bytes() == (first.folder / name).read_bytes()


def test_a_result_is_replaced_only_with_force_which_spares_other_files(ecotone):
    ecotone("run", *SHORT, "--set", "output.snapshot_every=0.5")
    folder = Path("results/invasion-1d")
    (folder / "plots").mkdir()
    mine = [folder / name for name in ("notes.txt", "snapshots/best.h5", "plots/figure.png")]
    for path in [*mine, folder / "plots/totals.png"]:
        path.write_text("text")
    before = contents(folder)
    assert "--force" in ecotone("run", *SHORT, status=2).stderr
    ecotone("run", *SHORT, "--force", "--set", "b=oops", status=2)
    assert contents(folder) == before

    ecotone("run", *SHORT, "--force", "--set", "output.formats=['hdf5']")
    own = [
        "checkpoint.h5",
        "case.toml",
        "run.json",
        "totals.csv",
        "fields.xdmf",
        "snapshots/000000.h5",
        "snapshots/000001.h5",
    ]
    assert set(contents(folder)) == {*mine, *(folder / name for name in own)}


@pytest.mark.parametrize("name", ["case.toml", "run.json", "totals.csv"])
def test_the_users_own_file_of_the_same_name_survives_force(ecotone, name):
    Path(name).write_text("{}")
    assert name in ecotone("run", *SHORT, "-o", ".", "--force", status=2).stderr
    assert contents(".") == {Path(name): b"{}"}


@pytest.mark.slow
def test_a_grid_too_large_for_a_spare_copy_gets_whole_snapshots(ecotone):
    """They are written from the sample itself, while the solver takes its next steps."""
    Path("large.toml").write_text("""
        reaction.u = 1
        domain = {x = [0, 4001], y = [0, 4001], cells = [4001, 4001]}
        initial.u = "x + 2*y"
        time = {end = 3, step = 1}
        output = {snapshot_times = [1], formats = ["hdf5"], checkpoint_seconds = "never"}
    """)
    centres = np.arange(4001) + 0.5
    snapshots = ecotone.run("large.toml").snapshots()
    assert list(snapshots) == [0, 1, 3]
    for moment, snapshot in snapshots.items():
        assert np.abs(snapshot["u"] - centres - 2 * centres[:, None] - moment).max() < 1e-9
    shutil.rmtree("run-1")


def test_a_failed_run_keeps_what_it_had_written(ecotone):
    result = ecotone.run("invasion-1d", "reaction.v=if(t > 12 and x > 99.75, -9, 0)", status=3)
    assert "v became negative" in result.stderr
    assert "x = 99.875" in result.stderr
    assert f"Results up to t = 12 are in {result.folder}" in result.stderr
    assert result.record["status"] == "failed"
    assert list(result.snapshots()) == [0, 5, 10]
    assert (result.folder / "fields.xdmf").read_text().count("<Time ") == 3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_run_keeps_others_out_of_its_folder_and_stops_cleanly_on_a_signal(ecotone, number):
    endless = [
        "--set=time.end=1e7",
        "--set=output.snapshot_times=[]",
        "--set=output.totals_every=1",
    ]
    with subprocess.Popen([ecotone.path, "run", "invasion-1d", "-q", "-o", "out", *endless]) as run:
        try:
            while run.poll() is None and not Path("out/fields.xdmf").exists():
                time.sleep(0.02)
            assert json.loads(Path("out/run.json").read_text())["status"] == "running"
            assert "Another run" in ecotone("run", *SHORT, "-o", "out", "--force", status=2).stderr
        finally:
            run.send_signal(number)
    assert run.returncode == 128 + number
    result = ecotone.read("out")
    assert result.record["status"] == "stopped"
    assert result.totals["t"][-1] == result.record["t"] > 0


@pytest.mark.parametrize("formats", ["['hdf5']", "['vtk']", "[]"])
def test_a_file_that_cannot_be_written_is_named_and_leaves_no_half(ecotone, formats):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    words = ["run", "invasion-1d", "-o", "out", f"--set=output.formats={formats}"]
    message = ecotone(*words, status=4, preexec_fn=limit_file_size).stderr
    assert "Cannot write out/" in message
    assert "Make room" in message
    assert formats == "[]" or "Results up to" not in message
    assert json.loads(Path("out/run.json").read_text())["status"] == "failed"
    assert not list(Path("out").glob("snapshots/*"))
    assert Path("out/totals.csv").read_text()[-1:] in ("", "\n")
