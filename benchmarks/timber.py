"""A million 50-year timber lives under a random process of office loads: time and peak memory.

    python benchmarks/timber.py [LIVES]

The peer follows one life at a time in plain Python, and checks pf as well. Needs Linux or macOS.
"""

import math
import random
import sys
import tempfile
import time
from pathlib import Path

from process import BEAM, measure

from histsim import damac

EXAMPLE = Path(__file__).parents[1] / "examples/damac/timber-pulses.toml"
GERHARDS = 'model = "gerhards"\nA = 40\nB = 45\ntime_unit = "day"\n'
LAWS = {
    "Gerhards": GERHARDS,
    "Madison": 'model = "madison"\n',
    "Foschi-Yao": 'model = "foschi-yao"\na = 1e9\nb = 20\nc = 1\nd = 3\neta = 0.4\ntime_unit = "day"\n',
}
PEER_LIVES, PEER_STRENGTH = 20_000, 24


def lognormal(rng, mean, cov):
    variance = math.log1p(cov**2)
    return mean * rng.lognormvariate(-variance / 2, math.sqrt(variance))


def fails(rng):
    """One life of the example, in days, with a weaker timber so that failures are many."""
    end, scale = 50 * 365.25, lognormal(rng, 6, 0.1) / lognormal(rng, PEER_STRENGTH, 0.2)
    changes, day, sustained = [(end, 0.0)], 0.0, 0.0
    while day < end:
        renewed = rng.gammavariate(0.25 / 0.09, 0.09 / 0.5)
        changes.append((day, renewed - sustained))
        day, sustained = day + rng.expovariate(1 / (5 * 365.25)), renewed
    day = 0.0
    while (day := day + rng.expovariate(1 / (0.3 * 365.25))) < end:
        pulse = rng.expovariate(1 / 0.2)
        changes += [(day, pulse), (day + rng.uniform(1, 3), -pulse)]
    damage, day, load = 0.0, 0.0, 0.5
    for then, jump in sorted(changes):
        damage += (min(then, end) - day) * math.exp(45 * scale * load - 40)
        day, load = min(then, end), load + jump
    return damage >= 1


def main(lives="1e6"):
    rng, start = random.Random(0), time.perf_counter()
    peer_pf = sum(fails(rng) for _ in range(PEER_LIVES)) / PEER_LIVES
    peer = (time.perf_counter() - start) * float(lives) / PEER_LIVES
    weaker = [f"timber.strength=lognormal({PEER_STRENGTH}, cov=0.2)"]
    pf = damac.run(EXAMPLE, settings=weaker, samples=PEER_LIVES)["pf"].value
    if abs(pf - peer_pf) > 4 * math.sqrt(2 * pf * (1 - pf) / PEER_LIVES):
        raise SystemExit(f"pf is {pf}, but {peer_pf} by the peer")
    print(f"| {float(lives):,.0f} lives | seconds | peak MB | peer's time over ours |\n|---|---:|---:|---:|")
    print(f"| Gerhards in plain Python, scaled from {PEER_LIVES:,} lives | {peer:.0f} | | |")
    text = EXAMPLE.read_text("utf-8")
    if GERHARDS not in text:
        raise SystemExit("the example has changed")
    with tempfile.TemporaryDirectory() as folder:
        for name, law in LAWS.items():
            path = Path(folder, "life.toml")
            path.write_text(text.replace(GERHARDS, law), "utf-8")
            seconds, megabytes = measure([BEAM[0], "damac", str(path), "--samples", lives])
            ratio = f"{peer / seconds:.1f}" if law == GERHARDS else ""
            print(f"| {name} | {seconds:.1f} | {megabytes:.0f} | {ratio} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
