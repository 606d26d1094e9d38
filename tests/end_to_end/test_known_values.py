"""Large systems against exact and published values. `pytest -s` prints the figures.

Each of the 13 comparisons allows five errors, so correct code fails for about one seed in 1e5.
"""

import json
import math

import numpy as np
import pytest
from support.runs import config, read

pytestmark = pytest.mark.slow


def run(spinjam, **settings):
    """Returns readers of the measured and the exact datasets."""
    spinjam("run", config(json.dumps(settings)), "--overwrite", timeout=1800)
    spinjam("theory", "a.yaml", "-q", "-o", "exact.h5", "--overwrite")
    return (lambda path: read("a.h5", f"points/0/{path}"),
            lambda path: read("exact.h5", f"points/0/{path}"))


def assert_meets(name, value, error, known, largest_error):
    print(f"\n{name}: {value:.5f} +- {error:.5f}, known {known:.5f}")
    assert abs(value - known) < 5 * error and error < largest_error


@pytest.mark.parametrize("lattice, temperature, is_ordered", [
    ("square", 2, True), ("square", 3, False), ("triangular", 3, True)])
def test_the_ising_model_in_equilibrium(spinjam, lattice, temperature, is_ordered):
    # From all spins up. Here correlations last some ten units of time, and reach a few sites.
    measured, exact = run(spinjam, model="ising", lattice=lattice, width=128, boundary="periodic",
                          temperature=temperature, p=0, until=150, samples=200)
    name = f"{lattice}, T = {temperature}"
    assert_meets(f"{name}, energy", measured("energy/mean"), measured("energy/error"),
                 exact("equilibrium/energy/mean"), 0.002)
    if is_ordered:
        assert_meets(f"{name}, |M|", measured("magnetization/absolute"),
                     measured("magnetization/absolute_error"),
                     exact("equilibrium/magnetization/absolute"), 0.001)


def test_a_quench_to_zero_temperature_can_end_in_stripes(spinjam):
    samples = 3000
    measured, _ = run(spinjam, model="ising", lattice="square", width=64, temperature=0, until=1e6,
                      samples=samples, measure={"per_sample": True, "jamming_time": True})
    assert measured("samples/jamming_time").max() < 5e5
    share = np.mean(abs(measured("samples/spin_sum")) < 64 * 64)
    assert_meets("stripes", share, math.sqrt(share * (1 - share) / samples), 0.3558, 0.01)


def test_the_critical_contact_process_decays_as_a_power(spinjam):
    times = [30, 3000]
    measured, _ = run(spinjam, model="contact", parameters={"infection": 3.29785}, sites=5000,
                      boundary="periodic", samples=150, until=times[1], measure={"times": times})
    coverage = (1 - measured("time_series/energy")) / 2
    error = measured("time_series/energy_error") / 2
    span = math.log(times[1] / times[0])
    assert_meets("decay exponent", math.log(coverage[0] / coverage[1]) / span,
                 math.hypot(*error / coverage) / span, 0.1595, 0.004)


@pytest.mark.parametrize("injection, extraction, backward", [
    (0.25, 0.9, 0), (0.8, 0.2, 0), (0.15, 0.7, 0.25)])
def test_open_exclusion_has_its_density_and_current(spinjam, injection, extraction, backward):
    sites, samples, times = 80, 1500, [800, 1600]
    rates = {"injection": injection, "extraction": extraction, "backward": backward}

    def until(time):
        measured, exact = run(spinjam, model="exclusion", parameters=rates, sites=sites, until=time,
                              samples=samples, seed=time, measure={"moves": True, "profile": True})
        row = list(measured("moves/name")).index(b"extraction")
        return (sites * measured("moves/per_site")[row],
                sites * measured("moves/per_site_error")[row], measured, exact)

    early, early_error, *_ = until(times[0])
    late, late_error, measured, exact = until(times[1])
    name = f"injection {injection}, extraction {extraction}, backward {backward}"
    assert_meets(f"{name}, current", (late - early) / np.ptp(times),
                 math.hypot(early_error, late_error) / np.ptp(times),
                 exact("stationary/current/mean"), 0.001)
    # Away from the ends, the sites of these two phases are independent.
    middle = slice(sites // 4, -sites // 4)
    errors = measured("profile/coverage_error")[middle]
    assert_meets(f"{name}, density", measured("profile/coverage")[middle].mean(),
                 math.hypot(*errors) / len(errors), exact("stationary/coverage/mean"), 0.003)
