"""What every law must do under every arrangement that takes it. A new key of either kind needs an example here."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import reldesign as rd
from reldesign import refusals
from reldesign.components.distributions import component_distribution
from reldesign.laws.law import Circumstances, Law
from reldesign.laws.levels import Algebra
from reldesign.model.keys.arrangements import ARRANGEMENTS
from reldesign.model.keys.laws import LAWS

LAW_EXAMPLES = {
    "reliability": [0.9, "exp(-mission_time / 900)", {"min": 0.8, "max": 0.9}],
    "unreliability": [0.1],
    "exponential": [{"mttf": 900}],
    "weibull": [{"scale": 900, "shape": 2}, {"scale": 900, "shape": 1.5, "location": 80}],
    "lognormal": [{"mu": 6.5, "sigma": 0.6}],
    "gamma": [{"shape": 2, "scale": 400}],
    "beta": [{"a": 2, "b": 2, "scale": 2000}],
    "lifetime": [stats.fisk(3, scale=900)],
    "fitted": [{"source": "r", "law": "exponential", "parameters": {"rate": 0.001}, "covariance": [[0.1]]}],
    "repairable": [{"mttf": 900, "mttr": 60}, {"mttf": 900, "mttr": 40, "delay": 20}],
    "tested": [{"rate": 0.0005, "interval": 170, "mttr": 8}],
    "states": [[0.1, 0.3, 0.6]],
    "capacity": [{0: 0.1, 50: 0.9}],
    "failure_modes": [{"open": 0.1, "closed": 0.01}, {"open_rate": 0.001, "closed_rate": 0.0001}],
    "triangular": [[0.7, 0.8, 0.9]],
    "trapezoidal": [[0.6, 0.7, 0.8, 0.9]],
    "fuzzy_beta": [{"a": 2, "b": 2, "scale": 2000}],
    "lifecycle": [{"rate": 0.0005, "life": 5000}],
    "modes": [
        {"x": {"exponential": {"mttf": 900}}, "y": {"weibull": {"scale": 900, "shape": 2}}},
        {"x": {"repairable": {"mttf": 900, "mttr": 40, "delay": 20}}, "y": {"repairable": {"mttf": 700, "mttr": 9}}},
        {"x": {"reliability": 0.9}, "y": {"weibull": {"scale": 900, "shape": 2}}},
    ],
}
ARRANGEMENT_EXAMPLES = {
    "active": {},
    "vote": {"units": 3, "required": 2},
    "standby": {"standby": {"start": 0.9}},
    "switch": {"standby": {"switch": 0.95}},
    "warm": {"standby": {"dormancy": 0.3}},
    "duty": {"units": 3, "required": 2, "standby": {}},
    "load": {"load_sharing": 1.5},
    "priority": {"priority": 1},
    "crews": {"crews": 1},
    "spares": {"spares": {"stock": 1, "lead_time": 300}},
    "cause": {"common_cause": 0.1},
    "sb+cause": {"standby": {}, "common_cause": 0.1},
    "renewal": {"renewal": {"at_age": 700, "unplanned": {"duration": 50}}},
    "age": {"age": 150},
    "sb+age": {"age": 150, "standby": {}},
    "failed": {"failed": True},
}
# What comes of each pair. A number after a law's key is that of its example.
#   yes: it is evaluated exactly.    sim: it has no formula, and is simulated.    -: the key can have no effect.
# Any other word is one of REFUSED_BY, and the model is refused as it is read.
TABLE = """
                active vote standby switch warm duty load priority crews spares cause sb+cause renewal age sb+age failed
reliability     yes    yes  life    life   life life life -        -     -      yes   life     life    -   -      yes
reliability.2   yes    yes  life    life   life life life -        -     -      yes   life     life    -   -      yes
reliability.3   yes    yes  life    life   life life life -        -     -      yes   life     life    -   -      range
unreliability   yes    yes  life    life   life life life -        -     -      yes   life     life    -   -      yes
exponential     yes    yes  yes     yes    yes  yes  yes  -        -     -      yes   yes      yes     yes yes    yes
weibull         yes    yes  yes     yes    sim  sim  sim  -        -     -      yes   yes      yes     yes yes    yes
weibull.2       yes    yes  yes     yes    sim  sim  sim  -        -     -      yes   yes      yes     yes yes    yes
lognormal       yes    yes  yes     yes    sim  sim  sim  -        -     -      yes   yes      yes     yes yes    yes
gamma           yes    yes  yes     yes    sim  sim  sim  -        -     -      yes   yes      yes     yes yes    yes
beta            yes    yes  yes     yes    sim  sim  sim  -        -     -      yes   yes      yes     yes yes    yes
lifetime        yes    yes  yes     yes    sim  sim  sim  -        -     -      yes   yes      yes     yes yes    yes
fitted          yes    yes  yes     yes    yes  yes  yes  -        -     -      yes   yes      yes     yes yes    yes
repairable      yes    yes  yes     switch yes  yes  yes  -        yes   yes    yes   event    two     -   -      yes
repairable.2    yes    yes  yes     switch yes  yes  yes  -        yes   yes    yes   event    two     -   -      yes
tested          yes    yes  two     two    two  two  two  -        two   two    yes   two      two     -   -      yes
states          yes    yes  life    life   life life life -        -     -      share life     life    -   -      yes
capacity        yes    -    life    life   life life life -        -     -      share life     life    -   -      yes
failure_modes   yes    yes  life    life   life life life -        -     -      share life     life    -   -      yes
failure_modes.2 yes    yes  life    life   life life life -        -     -      share life     life    yes life   yes
triangular      yes    yes  life    life   life life life -        -     -      yes   life     life    -   -      yes
trapezoidal     yes    yes  life    life   life life life -        -     -      yes   life     life    -   -      yes
fuzzy_beta      yes    yes  life    life   life life life -        -     -      yes   life     life    yes life   yes
lifecycle       yes    yes  life    life   life life life -        -     -      yes   life     life    -   -      yes
modes           yes    yes  yes     yes    sim  sim  sim  -        -     -      yes   yes      yes     yes yes    yes
modes.2         yes    yes  switch  switch yes  yes  yes  -        yes   yes    yes   event    two     -   -      yes
modes.3         yes    yes  switch  switch life life life -        -     -      yes   life     life    yes life   yes
"""
REFUSED_BY = {
    "life": refusals.NO_TIME_TO_FAILURE,
    "two": refusals.TWO_ARRANGEMENTS,
    "switch": refusals.SWITCH_WITH_REPAIR,
    "range": refusals.CONTINUOUS_WITH_OTHERS,
    "share": refusals.SHARE_OF_NO_ONE_PROBABILITY,
    "event": refusals.COMMON_CAUSE_WITHOUT_AN_EVENT,
}
LAW_KEYS = {
    key if number == 1 else f"{key}.{number}": {key: value}
    for key, values in LAW_EXAMPLES.items()
    for number, value in enumerate(values, 1)
}
COLUMNS, *ROWS = (line.split() for line in TABLE.strip().splitlines())
OUTCOMES = {(law, name): outcome for law, *row in ROWS for name, outcome in zip(COLUMNS, row, strict=True)}


def pairs_with(*outcomes):
    return pytest.mark.parametrize(("law", "name"), [pair for pair, each in OUTCOMES.items() if each in outcomes])


def model_of(law, name):
    keys = LAW_KEYS[law] | {"units": 2} | ARRANGEMENT_EXAMPLES[name]
    return rd.Model(components={"a": keys}, structure="a", mission_time=400)


def test_every_key_has_an_example_and_every_pair_an_outcome():
    assert LAW_EXAMPLES.keys() == LAWS.keys()
    assert {key for keys in ARRANGEMENT_EXAMPLES.values() for key in keys} >= ARRANGEMENTS.keys()
    assert OUTCOMES.keys() == set(product(LAW_KEYS, ARRANGEMENT_EXAMPLES))
    assert set(OUTCOMES.values()) == {"yes", "sim", "-", *REFUSED_BY}


def check_probabilities(model):
    """Each number of units gives a distribution, and the same one alone as in a batch."""
    component, algebra = model.components["a"], Algebra(model.kind, model.top)
    at, counts = Circumstances(np.array([400.0])), np.arange(4)[:, None]
    batch = component_distribution(component, counts, algebra, at)
    assert (batch.chances >= 0).all()
    assert batch.chances.sum(axis=0) == approx(1)
    assert batch.chances[0, 0] == approx(1, abs=1e-15)
    for count, column in zip(counts, batch.chances.T, strict=True):
        assert component_distribution(component, count[None], algebra, at).on(batch.levels)[:, 0] == approx(column)


def check_slope(model, traits):
    """The hazard rate is the slope of −log R. Only where reliability can rise may it be undefined."""
    curve = rd.reliability_curve(model, [399.9, 400, 400.1])
    if not curve.reliability[1] or (np.isnan(curve.hazard[1]) and (traits.can_rise or traits.restored)):
        return
    assert curve.hazard[1] == approx(np.log(curve.reliability[0] / curve.reliability[2]) / 0.2, rel=1e-4, abs=1e-12)


def check_warnings(model, traits):
    """A sound model has none that speaks of its units of time, and a mission of a thousand lives has one."""
    assert not any("lives" in warning for warning in model.caveats)
    absurd = model.replace({"mission_time": 1e6}).caveats
    assert any("lives" in warning for warning in absurd) == (traits.ageing and traits.outputs_add)


def check_saving(model, result, path):
    if "lifetime" in model.document["components"]["a"]:
        with pytest.raises(rd.InputError, match="Python object"):
            rd.save(model, path)
        return
    rd.save(model, path)
    assert rd.evaluate(rd.load(path)).to_dict() == result.to_dict()


@pairs_with(*REFUSED_BY)
def test_a_pair_is_refused_for_the_reason_that_the_table_gives(law, name):
    with pytest.raises(rd.InputError, match=re.escape(REFUSED_BY[OUTCOMES[law, name]].reason)):
        model_of(law, name)


@pairs_with("-")
def test_a_key_that_means_nothing_for_a_law_is_bad_input(law, name):
    with pytest.raises(rd.InputError, match="can have no effect"):
        model_of(law, name)


@pairs_with("sim")
def test_a_pair_with_no_formula_is_simulated_and_not_evaluated(law, name):
    model = model_of(law, name)
    with pytest.raises(rd.InputError, match=refusals.WITHOUT_A_FORMULA.reason):
        rd.evaluate(model)
    assert 0 < rd.simulate(model.replace({"mission_time": 1500}), runs=200).availability.mean < 1


@pairs_with("yes")
def test_a_law_under_an_arrangement_keeps_the_contract(law, name, tmp_path):
    model = model_of(law, name)
    traits = model.components["a"].options[0].traits
    result = rd.evaluate(model)
    assert result.reliability + result.unreliability == approx(1)
    assert rd.optimize(model).reliability == approx(result.reliability, rel=1e-7) or traits.continuous
    assert (result.mttf is not None, result.downtime_per_year is not None) == (traits.mortal, traits.restored)
    check_probabilities(model)
    check_slope(model, traits)
    check_warnings(model, traits)
    check_saving(model, result, tmp_path / "saved.yaml")


def classes_under(parent):
    return {parent.__name__}.union(*map(classes_under, parent.__subclasses__()))


def test_no_layer_above_the_laws_tests_a_laws_class():
    names = "|".join(classes_under(Law) - {"Law"})
    package = Path(rd.__file__).parent
    sources = [path for path in package.rglob("*.py") if path.parent.name != "laws"]
    testing = re.compile(rf"isinstance\([^)]*\b({names})\b|case ({names})\(")
    assert [path.name for path in sources if testing.search(path.read_text("utf-8"))] == []
