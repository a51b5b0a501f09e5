import math
import shutil
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from pytest import approx
from random_models import randoms
from scipy import optimize, stats

import reldesign as rd

TRUTHS = {
    "weibull": (stats.weibull_min(1.8, scale=900), {"scale": 900, "shape": 1.8}),
    "lognormal": (stats.lognorm(0.7, scale=math.exp(6.5)), {"mu": 6.5, "sigma": 0.7}),
    "exponential": (stats.expon(scale=800), {"rate": 1 / 800}),
    "gamma": (stats.gamma(2.5, scale=300), {"scale": 300, "shape": 2.5}),
}
FROZEN = {
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
}


def records(law, seed, size):
    """Seen failures, survivors, failures between inspections, and late entry."""
    random = np.random.default_rng(seed)
    life, entry = TRUTHS[law][0].rvs(size, random_state=random), random.choice([0.0, 0.0, 300.0], size)
    failed, inspected = life < 1200, random.random(size) < 0.3
    time = np.where(failed, np.where(inspected, np.ceil(life / 300) * 300, life), 1200)
    columns = {
        "time": time,
        "failed": failed * 1,
        "entry": entry,
        "last_good": np.where(inspected & failed, time - 300, np.nan),
    }
    return pd.DataFrame(columns)[life > entry]


def log_likelihood(frame, law):
    with np.errstate(all="ignore"):
        failure = np.where(
            frame.last_good.isna(), law.logpdf(frame.time), np.log(law.cdf(frame.time) - law.cdf(frame.last_good))
        )
    return (np.where(frame.failed, failure, law.logsf(frame.time)) - law.logsf(frame.entry)).sum()


@pytest.mark.parametrize("law", TRUTHS)
def test_the_maximum_and_its_bounds_by_scipys_densities(law):
    frame = records(law, 1, 150)
    (fit,) = rd.fit(frame, law=law).fits
    keys, start = list(fit.parameters), list(TRUTHS[law][1].values())

    def loss(logs, **held):
        return -log_likelihood(frame, FROZEN[law](**dict(zip(keys, np.exp(logs), strict=True)) | held))

    best = optimize.minimize(loss, np.log(start), method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    assert (list(fit.parameters.values()), fit.log_likelihood) == (approx(np.exp(best.x), rel=1e-6), approx(-best.fun))
    assert FROZEN[law](**fit.parameters).cdf(fit.b10) == approx(0.1)
    for bound in fit.intervals[keys[-1]]:
        held = optimize.minimize_scalar(
            lambda x, b=bound: loss([x] * len(keys), **{keys[-1]: b}), best.x[0] + np.array([0, 0.1])
        )
        assert 2 * (held.fun - best.fun) == approx(stats.chi2(1).ppf(0.95), abs=2e-3)


@pytest.mark.parametrize("law", TRUTHS)
def test_the_bounds_cover_the_truth_about_95_times_in_100(law):
    frame = pd.concat([records(law, seed, 60).assign(component=str(seed)) for seed in range(300)])
    fits = rd.fit(frame, law=law).fits
    for key, truth in TRUTHS[law][1].items():
        assert 0.9 <= np.mean([fit.intervals[key][0] <= truth <= fit.intervals[key][1] for fit in fits]) <= 0.985


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
def test_aic_finds_the_law_and_the_plot_follows_it(law):
    (fit,) = rd.fit(records(law, 2, 8000)).fits
    ages, failed = fit.estimates[0].records.observed()
    assert (fit.law, failed) == (law, approx(TRUTHS[law][0].cdf(ages), abs=0.03))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,status\n5,S\n9,S", "no failures"),
        ("time,status\n5,S\n9,F", "no spread"),
        ("time,status,last_good,count\n1,F,0,9\n1,S,,1\n9,F,0,1\n9,S,,9", "keeps rising"),
        ("time,status\n5,1\n9,0", "--column status=censored"),
        ("time,flag\n5,1\n9,0", "may say which units failed"),
        ("time,status\n5,F\n9,gone", "r.csv:3: column 'status'"),
        ("time,failed,censored\n5,1,1\n9,0,1", "says the opposite"),
        ("time\n0\n9", "failure at age 0"),
        ("time,entry\n5,6\n9,0", "watching began after"),
        ("installed,removed\n01/02/2020,03/04/2020", "--dates dmy"),
        ("installed,removed\nMarch 2020,2021-01-01", "not a whole date"),
        ("installed,removed\n2022-01-01,2021-01-01", "after the removal"),
    ],
)
def test_what_cannot_be_fitted_is_refused(cli, write, text, words):
    done = cli("fit", write("r.csv", text), "--law", "weibull")
    assert (done.code, words in done.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Age (days),Status,Qty\n10,Failure,1\n20,suspended,2", []),
        ("hours,censored\n240,0\n480,1\n480,1", []),
        ("part,hours,status\npump,240,F\nPump.,960,S", []),
        ("hours,censored\n240,F\n480,T\n480,T", []),
        ("Time in days;Failed?\n10,0;yes\n20;no\n20;no", []),
        ("time,status\n240,0\n960,1", ["--column", "status=censored"]),
        ("Installed,Removed\n01/02/2020,11/02/2020\n01/02/2020,", ["--dates", "dmy", "--as-of", "2020-03-12"]),
        ('Install date,Removal date,Reason\n2/1/20,"Feb 11, 2020",failed\n1/31/2020,11-Mar-2020,PM', []),
        ("Installed,Removed,Status\n01.02.2020,43872,F\n20200201,2020-03-12T00:00,S", []),
    ],
)
def test_records_as_people_keep_them(cli, write, text, flags):
    found = cli("fit", write("r.csv", text), "--law", "exponential", *flags, "--json").json
    assert found["fits"][0]["parameters"] == {"rate": approx(1 / 1200)}
    assert any("too few" in warning for warning in found["warnings"])


def test_a_model_follows_its_data_and_a_saved_one_stands_alone(cli, write, tmp_path):
    write(
        "m.yaml",
        "time_unit: days\nmission_time: 10\nstructure: b\ncomponents: {b: {fitted: {data: r.csv, law: weibull}}}",
    )
    for life, rate in ((240, 2 / 40), (720, 2 / 60)):
        write("r.csv", f"component,hours\na,1\nb,{life}\nb,720")
        changed = cli("evaluate", "m.yaml", "--set", "components.b.fitted.law=exponential", "--json")
        assert changed.json["reliability"] == approx(math.exp(-10 * rate))
    assert cli("convert", "m.yaml", "saved.yaml", "--set", "components.b.fitted.law=exponential").code == 0
    (tmp_path / "far").mkdir()
    moved = shutil.move(tmp_path / "saved.yaml", tmp_path / "far")
    assert rd.evaluate(rd.load(moved), samples=50).reliability == approx(math.exp(-1 / 3))
    assert cli("fit", "r.csv", "--report", "r.html", "--output", "o.xlsx").code == 0
    assert "Probability plot of b" in (tmp_path / "r.html").read_text("utf-8")


@given(randoms)
def test_any_few_records_are_fitted_or_refused(random):
    scale, rows = 10 ** random.uniform(-6, 9), []
    for _ in range(random.randint(1, 5)):
        time = scale * random.choice([1, 1.001, 2, 3, 1000])
        earlier = [time * random.choice([0, 0, 0.5, 1]) for _ in "ab"]
        rows.append(
            [time, random.choice("FFS"), random.choice([1, 1, 900]), earlier[0], random.choice([None, earlier[1]])]
        )
    with suppress(rd.InputError):
        (fit,) = rd.fit(pd.DataFrame(rows, columns=["time", "status", "count", "entry", "last_good"])).fits
        assert all(low <= fit.parameters[key] <= high for key, (low, high) in fit.intervals.items())
        assert np.isfinite(fit.estimates[0].records.observed()).all()
