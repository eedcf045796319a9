"""ecotone-explore, watched in Chromium without a graphics card."""

import asyncio
import json
import shutil
import statistics
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from timing import PROGRAM, cost_of, last_record, report, run_command

CASE = ["turing-spots-2d", "domain.cells=[256,256]"]
# It counts the frames that are drawn. A slider has had its effect with the first frame after the
# explorer has said so.
COUNTERS = """async () => {
    const { View } = await import("./view.js");
    const { draw, receive } = View.prototype;
    let [last, isTaken] = [null, false];
    Object.assign(window, { drawn: 0, delays: [], movedAt: 0 });
    document.addEventListener("input", () => (window.movedAt = performance.now()), true);
    View.prototype.receive = function (data) {
        if (movedAt && typeof data === "string" && data.includes("acts from")) {
            isTaken = true;
            last = this.frame;
        }
        receive.call(this, data);
    };
    View.prototype.draw = function () {
        draw.call(this);
        if (this.frame === last) return;
        last = this.frame;
        window.drawn++;
        if (isTaken) delays.push(performance.now() - movedAt);
        isTaken = false;
    };
}"""


@contextmanager
def served(threads):
    words = [CASE[0], f"--set={CASE[1]}", f"--threads={threads}", "--no-browser"]
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([PROGRAM.with_name("ecotone-explore"), *words], **quiet) as program:
        try:
            yield program.stdout.readline().decode().strip(), program
        finally:
            program.terminate()


@contextmanager
def watched(threads):
    """The page, the program, and the seconds from the command to the first frame."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        start = time.perf_counter()
        with served(threads) as (address, program):
            page.goto(address)
            page.wait_for_selector("[data-range]")
            waited = time.perf_counter() - start
            page.evaluate(COUNTERS)
            yield page, program, waited


async def speed_from_afar(address):
    """Every frame is taken and none is drawn here, as when the browser is on another machine."""
    import aiohttp

    async with aiohttp.ClientSession() as client:
        page = await client.ws_connect(address + "socket", origin=address.rsplit("/", 2)[0])
        await page.send_json({"do": "speed", "value": None})
        seen = []
        while len(seen) < 300:
            if isinstance(frame := (await page.receive()).data, bytes):
                header = json.loads(frame[4 : 4 + int.from_bytes(frame[:4], "little")])
                seen.append((time.perf_counter(), header["t"]))
                await page.send_json({"do": "drawn"})
    return (seen[-1][1] - seen[100][1]) / (seen[-1][0] - seen[100][0])


def rates_over(page, seconds):
    """Frames, and the model's time, in a second."""
    read = "[performance.now() / 1000, drawn, Number(document.querySelector('.time').dataset.t)]"
    before = page.evaluate(read)
    time.sleep(seconds)
    span, frames, advance = (b - a for a, b in zip(before, page.evaluate(read), strict=True))
    return frames / span, advance / span


def live_view(_):
    for threads in (1, 2):
        cost_of([*run_command(*CASE, "output.formats=[]"), f"--threads={threads}"])
        alone = 2000 / last_record()["timings"]["total"]
        with watched(threads) as (page, _, waited):
            report(f"live view on {threads} threads: the first frame", f"{waited:.2f} s", "<= 2 s")
            report("  frames a second on 256 x 256", f"{rates_over(page, 3)[0]:.0f}", ">= 30")
            page.get_by_label("Speed").press("End")
            frames, speed = rates_over(page, 5)
            measured = f"{speed / alone:.2f}, at {frames:.0f} frames"
            report("  full speed, over that of run", measured, ">= 0.8")
            for key in ("ArrowRight", "ArrowLeft") * 10:
                page.get_by_label("Slider of delta").press(key)
                time.sleep(0.2)
            delays = page.evaluate("delays")
            measured = f"{statistics.median(delays):.0f} ms, at most {max(delays):.0f}"
            report("  from a slider to its effect, at full speed", measured, "< 100 ms")
        with served(threads) as (address, _):
            speed = asyncio.run(speed_from_afar(address))
        report("  full speed with the browser elsewhere", f"{speed / alone:.2f}", ">= 0.8")


def live_memory(_):
    def megabytes(page, program):
        pages = int(Path(f"/proc/{program.pid}/statm").read_text().split()[1])
        page.request_gc()
        return pages * 4096 / 1e6, page.evaluate("performance.memory.usedJSHeapSize") / 1e6

    with watched(1) as (page, program, _):
        sizes = []
        for second in range(600):
            if second % 10 == 0:
                page.get_by_label("Slider of b").press("ArrowLeft" if second % 20 else "ArrowRight")
            time.sleep(1)
            sizes += [megabytes(page, program)] if second in (59, 599) else []
    for name, (first, last) in zip(("program", "page"), zip(*sizes, strict=True), strict=True):
        report(
            f"live view: the {name} after 1 and 10 minutes", f"{first:.0f}, {last:.0f} MB", "flat"
        )


PARTS = (live_view, live_memory)
