"""The command as a person meets it."""

from pathlib import Path

import numpy as np
import pytest

import ensinv

BODY = '[data]\nfile = "profile.csv"\n[[body]]\nkind = "cylinder"\n'
BAD_STUDIES = {
    "swapped": BODY + "depth = [90, 10]",
    "Did you mean 'depth'": BODY + "dept = 10",
    "Did you mean 'regional'": BODY + '[fit]\nregionl = "none"',
    "a number, or a range": BODY + 'depth = "deep"',
    "above the datum": BODY + "depth = [-20, -5]",
    "must be positive": BODY.replace("[[", "sigma = -0.1\n[["),
    "too few": BODY.replace("[[", "window = [0, 50]\n[["),
    "Did you mean 'sphere'": BODY.replace("cylinder", "spere"),
    "missing.csv": BODY.replace("profile", "missing"),
    "not a valid study": BODY + "depth = [1,",
    "no-break spaces": BODY + "depth\u00a0= 10",
    "200000": BODY + "[fit]\ness = 1_000_000_000",
    "at most 12": BODY + '[[body]]\nkind = "sphere"\n' * 12,
    "mcmc = false": BODY + "[fit]\nmcmc = false\n[drill]",
    "not both": BODY + "[voxels]",
}


@pytest.mark.parametrize("cause", BAD_STUDIES)
def test_a_bad_study_gets_one_message_and_writes_nothing(command, write_profile, cause):
    write_profile("profile.csv")
    Path("study.toml").write_text(BAD_STUDIES[cause], encoding="utf-8")
    ran = command("run", "study.toml", "-o", "out")
    assert ran.status == 2 and cause in ran.err and len(ran.err.splitlines()) == 1
    assert not Path("out").exists()


def test_settings_made_in_python_fail_in_the_same_words():
    with pytest.raises(ensinv.InputError, match=r"^depth: the bounds are swapped"):
        ensinv.Body(kind="sheet", depth=(90, 10))


def test_a_run_that_does_not_converge_is_written_and_ends_with_3(command, write_profile):
    write_profile("profile.csv")
    limits = "--ess", 90_000, "--max-evaluations", 20_000
    ran = command("fit", "profile.csv", "--body", "cylinder", *limits, "-o", "out", "--no-report")
    assert ran.status == 3 and "did not converge" in ran.out and "20,000 models" in ran.out
    assert not ensinv.load("out").summary["converged"]


def test_forward_writes_a_file_that_can_be_fitted(command, write_profile):
    write_profile("profile.csv")
    Path("study.toml").write_text(BODY + "amplitude = 1e6\nposition = -30\ndepth = 40")
    assert command("forward", "study.toml", "-o", "clean.csv").status == 0
    assert command("forward", "study.toml", "-o", "noisy.csv", "--noise", 0.02).status == 0
    clean, noisy = ensinv.read_survey("clean.csv"), ensinv.read_survey("noisy.csv")
    assert clean.values == pytest.approx(2 * 6.6743e-6 * 1e6 * 40 / ((clean.distance + 30) ** 2 + 40**2))
    assert np.std(noisy.values - clean.values) == pytest.approx(0.02, rel=0.3)
    assert command("forward", "study.toml", "-o", "profile.csv").status == 2


@pytest.mark.parametrize("unit", ["ft", "ftUS", "km"])
def test_forward_keeps_the_users_unit_of_length(command, unit):
    Path("profile.csv").write_text(f"distance_{unit}\n" + "\n".join(map(str, range(10))))
    Path("study.toml").write_text(BODY + "amplitude = 1e6\nposition = 0\ndepth = 40")
    assert command("forward", "study.toml", "-o", "out.csv").status == 0
    written = np.genfromtxt("out.csv", delimiter=",", names=True)
    assert written[f"distance_{unit}"].tolist() == list(range(10))
    assert ensinv.read_survey("out.csv").distance == pytest.approx(ensinv.forward("study.toml").distance)


def test_check_gives_a_line_no_direction_that_it_was_not_told(command, write_profile):
    write_profile("profile.csv")
    assert "41 on a profile, taken to run east" in command("check", "profile.csv").out
    assert "41 on a profile toward 30°" in command("check", "profile.csv", "--azimuth", 30).out
