"""The workbench: the time from a pause in typing to the beam's new result, and memory over many edits.

    python benchmarks/workbench.py [EDITS]

Needs Chromium and the extras browser-test and benchmark. The 1,000 edits take some minutes.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil

import histsim as hs
from histsim._files.examples import copy_example, example_called

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.workbench import live

TIMED_EDITS = 30
# Notes when the edit leaves the browser, and when the frame that shows each stage is drawn.
CLOCK = """() => {
  const outcome = document.querySelector(".outcome");
  socket.onAnyOutgoing((name, message) => {
    if (message.args?.[0]?.includes('"revision"')) window.times = { pause: performance.now() };
  });
  new MutationObserver(() => {
    const [times, state] = [window.times, outcome.dataset.state];
    const stages = ["first", "full", "pictures"].slice(0, { rough: 1, drawing: 2, done: 3 }[state] ?? 0);
    requestAnimationFrame(() => stages.forEach((stage) => times && (times[stage] ??= performance.now())));
  }).observe(outcome, { attributeFilter: ["data-state"] });
}"""
STAGES = {"first": "first result", "full": "full result", "pictures": "pictures"}


def edit(page, text, until):
    """Seconds from the pause to each stage. The text replaces the file's; with none, a comment is typed."""
    page.evaluate("window.times = null")
    page.keyboard.press("Control+a" if text else "Control+End")
    page.keyboard.insert_text(text or "# 1")
    page.wait_for_function(f"window.times?.{until}", polling=50)
    times = page.evaluate("times")
    return {stage: (moment - times["pause"]) / 1000 for stage, moment in times.items()}


def edited(beam, number):
    """Another dead load; every tenth edit also gives a formula that has to be compiled anew."""
    operators = "".join(f" {'+-'[int(bit)]} g/1e3" for bit in f"{number // 10:b}")
    return beam.replace("10.8", f"{10.8 + number / 1e4:.4f}").replace("g*L^2/8", f"(g{operators})*L^2/8")


def solving_alone(text):
    start = time.perf_counter()
    hs.solve(hs.parse(text))
    return time.perf_counter() - start


def megabytes(server, page):
    browser = page.context.new_cdp_session(page)
    browser.send("HeapProfiler.collectGarbage")
    heap = browser.send("Runtime.getHeapUsage")["usedSize"]
    browser.detach()
    return psutil.Process(server.pid).memory_info().rss / 1e6, heap / 1e6


def main(edits=1000):
    with tempfile.TemporaryDirectory() as folder:
        (file,) = copy_example(example_called("beam"), Path(folder))
        beam = file.read_text("utf-8")
        with live.workbench(folder) as (server, address), live.browser_page() as page:
            page.goto(f"{address}?file={file.name}")
            page.locator(".outcome[data-state=done]").wait_for()
            page.evaluate(CLOCK)
            page.locator(".cm-content").focus()
            timed = range(1, min(TIMED_EDITS, edits // 2) + 1)
            rounds = [edit(page, edited(beam, number), "pictures") for number in timed]
            alone = statistics.median(solving_alone(edited(beam, number)) for number in timed)
            print("| from the pause to the | median seconds | slowest | ratio to solving alone |")
            print("|---|---:|---:|---:|")
            for stage, name in STAGES.items():
                seconds = [times[stage] for times in rounds]
                median = statistics.median(seconds)
                print(f"| {name} | {median:.2f} | {max(seconds):.2f} | {median / alone:.1f} |")
            print("\n| edits | server MB | page's scripts MB |\n|---:|---:|---:|")
            for number in range(timed[-1] + 1, edits + 1):
                text = None if number % 2 else edited(beam, number)
                edit(page, text, "first" if number % 10 else "pictures")
                if number % max(edits // 10, 1) == 0:
                    print("| {} | {:.0f} | {:.1f} |".format(number, *megabytes(server, page)), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
