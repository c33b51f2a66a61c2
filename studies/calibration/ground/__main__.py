"""Survey irregular bodies, give ensinv no hint, and drill its advice into the truth.

    python -m studies.calibration.ground [CASE ...] [--sites 100] [--first 22000] [--more] [--jobs N]

`--more` takes the six further families, in a district of wider ranges. The default seeds played no part in the prior.
Each site's findings are kept under studies/out/ground, so an interrupted run goes on where it stopped.
"""

import argparse
import json
import time
from functools import partial

import ensinv
from ensinv.parallel.workers import Workers
from studies.calibration.ground.families import MORE_FAMILIES
from studies.calibration.ground.scoring import observed, score
from studies.calibration.ground.sites import FAMILIES, USUAL, WIDE, make_site, probes
from studies.calibration.ground.surveys import survey_of
from studies.common import OUT, table

# The layout, the fields, and how many of the test holes are first drilled and given as evidence.
CASES = {
    "gravity-line": ("line", ["gravity"], 0),
    "magnetic-line": ("line", ["magnetic"], 0),
    "gravity-map": ("map", ["gravity"], 0),
    "magnetic-map": ("map", ["magnetic"], 0),
    "joint-line": ("line", ["gravity", "magnetic"], 0),
    "two-holes": ("line", ["gravity"], 2),
}


def logged(site, hole):
    entry = site.ore.entry(hole)
    return hole | ({"result": "miss"} if entry is None else {"result": "hit", "entry": entry})


def try_site(case, more, seed):
    kept = OUT / "ground" / f"{case}-{'more' if more else 'usual'}-{seed}.json"
    if kept.exists():
        return json.loads(kept.read_text())
    (layout, fields, drilled), families = CASES[case], list((MORE_FAMILIES if more else FAMILIES).values())
    site = make_site(families[seed % len(families)], seed, layout, WIDE if more else USUAL)
    holes = probes(site, fields[0], seed)
    holes = [logged(site, hole) for hole in holes[:drilled]] + holes[drilled:]
    # Naming the irregular body gives the default's targets and holes, and spares the simple shapes beside them.
    study = {
        "data": [survey_of(site, field) for field in fields],
        "body": {"kind": "irregular"},
        "hole": holes,
    }
    began = time.process_time()
    summary = ensinv.run(study).summary
    found = observed(site, summary, holes) | {"seconds": time.process_time() - began}
    kept.parent.mkdir(parents=True, exist_ok=True)
    kept.write_text(json.dumps(found))
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", help=", ".join(CASES))
    parser.add_argument("--sites", type=int, default=100)
    parser.add_argument("--first", type=int, default=22_000)
    parser.add_argument("--more", action="store_true")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    seeds = range(given.first, given.first + given.sites)
    for case in given.cases or CASES:
        figures = score(list(Workers(given.jobs).map(partial(try_site, case, given.more), seeds)))
        table(f"{case}, {given.sites} sites", ["Figure", "Value"], figures.items())


if __name__ == "__main__":
    main()
