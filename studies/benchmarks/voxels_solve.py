"""One voxel study in a process of its own: `python -m studies.benchmarks.voxels_solve STUDY FOLDER`.

Like its peer, `voxels_simpeg`, it prints its processor time from readings in memory to a model, without imports.
"""

import sys
import time
from importlib import import_module

import ensinv
from ensinv.study.voxels import solving
from studies.benchmarks.timing import ONE_THREAD, process
from studies.benchmarks.voxels_peak import megabytes, print_peak


def ours(study, folder):
    """The result, the processor's seconds and the whole process's megabytes, on one thread."""
    ended = process("studies.benchmarks.voxels_solve", study, folder, environment=ONE_THREAD)
    return ensinv.load(folder), float(ended.printed.split()[-1]), megabytes(ended)


def simpeg(*arguments):
    """χ² per reading, the processor's seconds and the whole process's megabytes, on one thread."""
    ended = process("studies.benchmarks.voxels_simpeg", *arguments, environment=ONE_THREAD)
    chi2, _, seconds = map(float, ended.printed.split()[-3:])
    return chi2, seconds, megabytes(ended)


def main(study, folder):
    solve, seconds = solving.solve, []

    def timed(*arguments):
        began = time.process_time()
        outcome = solve(*arguments)
        seconds.append(time.process_time() - began)
        return outcome

    for module in ("scipy.interpolate", "scipy.ndimage"):
        import_module(module)
    solving.solve = timed
    ensinv.run(study, folder, report=False)
    print_peak()
    print(*seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
