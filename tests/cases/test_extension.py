"""resume --until, and the history of delays that it stands on."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from pytest import approx


@pytest.mark.parametrize("steps", ["auto", "0.01"])
@pytest.mark.parametrize("scheme", ["auto", "stabilised", "implicit"])
@pytest.mark.parametrize(
    ("name", "end"),
    [
        ("resume-until-delay", 2.1),
        ("resume-until-delay", 0.7),
        ("resume-until-delay", 2.1 + 1e-12),
        ("resume-until-delay-events", 12),
        ("resume-until-delay-events", 2.7),
    ],
)
def test_a_run_can_be_extended_from_any_end(ecotone, hard, name, end, scheme, steps):
    settings = [f"time.method={scheme}", f"time.step={steps}"]
    folder = ecotone.run(hard(name), f"time.end={end}", *settings).folder
    ecotone("resume", folder, "--until=20")
    unbroken = ecotone.run(hard(name), "time.end=20", *settings)
    assert ecotone.read(folder).at(20) == approx(unbroken.at(20), rel=1e-3)


@pytest.mark.parametrize("checkpoints", ["300", "1e-9", "never"])
@pytest.mark.parametrize("space", [[], ["domain.x=[0,1]", "domain.cells=[4]"]])
def test_a_failed_extension_leaves_the_finished_run_as_it_was(ecotone, space, checkpoints):
    text = """
        reaction.u = "-0.25"
        initial.u = 1
        events.look.every = 0.7
        time.end = 2.2
        output = {totals_every = 0.5, snapshot_every = 0.5}
    """
    folder = ecotone.run_text(text, *space, f"output.checkpoint_seconds={checkpoints}").folder

    def contents():
        files = (path for path in folder.rglob("*") if path.is_file())
        return {path: path.read_bytes() for path in files if "checkpoint" not in path.name}

    before = contents()
    assert "left as it finished" in ecotone("resume", folder, "--until=9", status=3).stderr
    assert contents() == before
    ecotone("resume", folder, "--until=3")
    assert ecotone.read(folder).at(3) == approx([0.25])


@pytest.mark.slow
def test_check_states_the_memory_of_a_delay_within_a_factor_of_two(ecotone, hard):
    name = "memory-delay-cycles"
    stated = ecotone.answer("check", hard(name))["memory_bytes"]

    # A child's peak memory starts from its parent's, so it is read while the program runs.
    def peak_of(*words):
        with subprocess.Popen([ecotone.path, "run", *words, "-q"]) as run:
            peak = 0
            while run.poll() is None:
                for line in Path(f"/proc/{run.pid}/status").read_text().splitlines():
                    peak = 1024 * int(line.split()[1]) if line.startswith("VmHWM") else peak
                time.sleep(0.02)
        assert run.returncode == 0
        return peak

    own = peak_of(hard(name), "--set=domain.cells=[8,8]", "-o", "small")
    assert 0.5 < (peak_of(hard(name)) - own) / stated < 2


def test_a_thinned_history_keeps_the_tolerance(ecotone, hard):
    small = ["domain.x=[0,40]", "domain.y=[0,8]", "domain.cells=[40,8]", "time.end=60"]
    automatic = ecotone.run(hard("memory-delay-threshold"), *small).snapshots()[60]["n"]
    fixed = ecotone.run(hard("memory-delay-threshold"), *small, "time.step=0.001")
    assert automatic == approx(fixed.snapshots()[60]["n"], abs=1e-3 * automatic.max())


@pytest.mark.slow
@pytest.mark.parametrize("words", [["sweep", "--vary=diffusion.n=1,2"], ["lyapunov"], ["verify"]])
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_a_command_whose_steps_are_many(ecotone, hard, words, number):
    command = [ecotone.path, words[0], hard("signal-sweep-sliding"), *words[1:], "-q"]
    with subprocess.Popen([*command, "--set=time.end=1e5"], stdout=subprocess.DEVNULL) as process:
        time.sleep(1)
        for _ in range(2):  # as `timeout` sends it, to the program and then to its group
            os.kill(process.pid, number)
        assert process.wait(timeout=60) == 128 + number
