"""The default answer on a real map, and the ranked targets of two real surveys.

Data: Redenção, Uieda & Barbosa 2012; Raglan, UBC-GIF; the regional grid, PyGMI.
"""

import time

import ensinv
from studies.common import OUT, shared, table, tell


def ranked(name, data, most):
    began = time.perf_counter()
    result = ensinv.targets(data, OUT / name, most=most, jobs=2)
    tell(f"{name}, in {time.perf_counter() - began:.0f} s", result)
    fitted = [each for each in result.summary["anomalies"] if each["status"] != "not fitted"]
    rows = [(each["name"], each["status"], ", ".join(each["marks"])) for each in fitted]
    table(f"{len(fitted)} of {len(result.summary['anomalies'])} anomalies", ("Name", "Status", "Marks"), rows)


def main():
    granite = {
        "data": shared("field/redencao/data.xyz"),
        "body": {"kind": "irregular", "density_contrast": -90},
        "fit": {"max_evaluations": 4_000_000},
    }
    tell("redencao", ensinv.run(granite, OUT / "redencao"))
    print("Known: a granite that crops out, about 6 km thick.")
    ranked("raglan-targets", {"file": shared("field/raglan-magnetic/obs.mag"), "sensor_height": 40}, 12)
    ranked("grid-targets", shared("field/formats/mag.asc"), 10)


if __name__ == "__main__":
    main()
