import math

import pytest
from pytest import approx
from scipy import integrate, special, stats

import reldesign as rd

LAWS = [
    ({"exponential": {"mttf": 900}}, stats.expon(scale=900)),
    ({"weibull": {"scale": 900, "shape": 2.5}}, stats.weibull_min(2.5, scale=900)),
    ({"weibull": {"scale": 900, "shape": 0.5}}, stats.weibull_min(0.5, scale=900)),
    ({"lognormal": {"mu": 6.5, "sigma": 0.8}}, stats.lognorm(0.8, scale=math.exp(6.5))),
    ({"gamma": {"shape": 3, "scale": 300}}, stats.gamma(3, scale=300)),
    ({"beta": {"a": 2, "b": 3, "scale": 2000}}, stats.beta(2, 3, scale=2000)),
]
every_law = pytest.mark.parametrize(("law", "reference"), LAWS)


def alone(time=100, **component):
    return rd.Model(components={"a": component}, structure="a", mission_time=time)


@every_law
@pytest.mark.parametrize("time", [1e-3, 700])
def test_each_law_matches_scipy(law, reference, time):
    result = rd.evaluate(alone(time, **law))
    assert (result.unreliability, result.reliability) == approx(
        (reference.cdf(time), reference.sf(time)), rel=1e-11, abs=0
    )
    assert result.mttf == approx(reference.mean(), rel=1e-9)


@every_law
@pytest.mark.parametrize("time", [1e-9, 300])
def test_age_conditions_on_survival_and_keeps_the_digits_of_a_short_mission(law, reference, time):
    dying = integrate.quad(lambda x: reference.pdf(600 + x), 0, time, epsabs=0, epsrel=1e-12)[0]
    assert rd.evaluate(alone(time, age=600, **law)).unreliability == approx(dying / reference.sf(600), rel=1e-9, abs=0)


@every_law
def test_the_hazard_rate_is_density_over_reliability(law, reference):
    times = [1.0, 300.0, 1500.0]
    assert rd.reliability_curve(alone(**law), times).hazard == approx(
        reference.pdf(times) / reference.sf(times), rel=1e-7
    )


@pytest.mark.parametrize(("shape", "expected"), [(0.5, math.inf), (1, 1 / 900), (2, 0)])
def test_the_hazard_rate_at_time_zero_is_its_limit(shape, expected):
    assert rd.reliability_curve(alone(weibull={"scale": 900, "shape": shape}), [0]).hazard == approx([expected])


@every_law
def test_the_time_to_a_reliability_is_the_quantile(law, reference):
    assert rd.time_to_reliability(alone(**law), 0.9) == approx(reference.isf(0.9), rel=1e-10)


def test_a_fixed_law_never_falls():
    assert rd.time_to_reliability(alone(reliability=0.95), 0.9) == math.inf


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        ({"exponential": {"rate": 1e-15}}, 1e15),
        ({"exponential": {"rate": 1e12}}, 1e-12),
        ({"weibull": {"scale": 1, "shape": 0.1}}, math.gamma(11)),
        ({"weibull": {"scale": 5e4, "shape": 300}}, 5e4 * math.gamma(1 + 1 / 300)),
        ({"lognormal": {"mu": 0, "sigma": 6}}, math.exp(18)),
        ({"exponential": {"rate": 0}}, math.inf),
        ({"exponential": {"rate": 0.01}, "units": 4}, 100 * (1 + 1 / 2 + 1 / 3 + 1 / 4)),
        ({"failure_modes": {"open_rate": 0.003, "closed_rate": 0.001}}, 250),
    ],
)
def test_the_mean_life_holds_at_any_time_scale_and_for_heavy_tails(law, mean):
    assert rd.evaluate(alone(**law)).mttf == approx(mean, rel=1e-9, abs=0)


@every_law
@pytest.mark.parametrize("time", [20, 1200])
def test_cold_standby_is_the_convolution(law, reference, time):
    both = integrate.quad(
        lambda u: reference.cdf(time - reference.ppf(u)), 0, reference.cdf(time), epsabs=0, epsrel=1e-11
    )[0]
    result = rd.evaluate(alone(time, units=2, standby={"switch": 0.9}, **law))
    assert result.unreliability - 0.1 * reference.cdf(time) == approx(
        0.9 * both, rel=1e-7, abs=1e-15 * result.unreliability
    )
    assert result.mttf == approx(1.9 * reference.mean(), rel=1e-6)


@pytest.mark.parametrize("time", [1, 5000])
def test_five_spares_by_quadrature_match_the_erlang_law(time):
    result = rd.evaluate(alone(time, weibull={"scale": 1000, "shape": 1}, units=6, standby={"switch": 1}))
    assert result.unreliability == approx(special.gammainc(6, time / 1000), rel=1e-9, abs=0)
    assert result.warnings == []


def test_spares_are_bought_until_the_target_is_met():
    component = {"exponential": {"rate": 0.001}, "standby": {"switch": 0.999}, "units": {"min": 1}, "uses": {"cost": 1}}
    model = alone(1000, **component).replace({"minimize": "cost", "target": 0.99})
    poisson = [0.999**j * math.exp(-1) / math.factorial(j) for j in range(9)]
    assert rd.optimize(model).design == {"a": next(n for n in range(9) if sum(poisson[:n]) >= 0.99)}
    assert rd.optimize(model.replace({"target": 0.9999})).status == "infeasible"


def test_a_repairable_unit_has_its_availability():
    assert rd.evaluate(alone(repairable={"mttf": 1e12, "mttr": 1})).unreliability == approx(
        1 / (1e12 + 1), rel=1e-12, abs=0
    )


def test_spares_that_are_all_too_few_are_never_taken_for_enough():
    component = {
        "weibull": {"scale": 1, "shape": 2},
        "standby": {"switch": 1},
        "units": {"min": 1},
        "uses": {"cost": 1},
    }
    with pytest.raises(rd.InputError, match="limit of 50 units in cold standby"):
        rd.optimize(alone(300, **component).replace({"limits.cost": 500}))


@pytest.mark.parametrize("shape", [5, 50, 1000])
def test_standby_of_a_narrow_law(shape):
    life = stats.weibull_min(shape, scale=900)
    time = 2 * life.median()
    both = integrate.quad(lambda u: life.cdf(time - life.ppf(u)), 0, 1, epsabs=0, epsrel=1e-10)[0]
    result = rd.evaluate(alone(time, weibull={"scale": 900, "shape": shape}, units=2, standby={"switch": 1}))
    assert (result.unreliability, result.mttf, result.warnings) == (approx(both), approx(2 * life.mean()), [])


@pytest.mark.parametrize("question", [{"minimize": "cost", "target": 0.9}, {"limits.cost": 90}])
def test_exponential_spares_need_no_max(question):
    component = {"exponential": {"rate": 1}, "standby": {"switch": 1}, "units": {"min": 1}, "uses": {"cost": 1}}
    spares = 90 if "target" not in question else 1 + stats.poisson(20).ppf(0.9)
    assert rd.optimize(alone(20, **component).replace(question)).design == {"a": spares}
