"""Models that between them hold every key of the schema, each where it has an effect."""

import json

import yaml
from scipy import stats

import reldesign as rd

# Two pumps and a fan. No day is above 12, so the dates leave their order open.
RECORDS = """Part,Installed,Gone,Status
pump,01/02/2015,03/04/2017,failed
pump,03/04/2017,05/01/2018,failed
pump,02/03/2016,06/11/2020,failed
pump,07/08/2019,,working
fan,01/02/2015,03/09/2016,failed
fan,03/09/2016,,working
"""
# The orders of three pumps, of which one has never failed.
ORDERS = """Tag,Date,Code,Site
P1,2020-05-15,X1,North
P2,2020-09-21,X1,South
P1,2021-07-14,X1,North
P2,2022-02-17,,South
P1,2022-11-23,X1,North
"""
ASSETS = "Tag,Installed,Site\nP1,2019-11-15,North\nP2,2019-12-15,South\nP3,2020-01-15,West\n"
# What must be said for the orders to be read. Each of these keys has an effect.
OF_ORDERS = {
    "header_row": 1,
    "keep": {"Site": ["North", "South"]},
    "drop": {"Date": "2021-07-14"},
    "empty": {"Code": "X1"},
    "events": {"X1": "failure"},
    "assets": "assets.csv",
    "as_of": "2024-01-01",
}
MILEAGES = "Age (miles),Status\n900,failed\n1500,failed\n2600,failed\n3000,working\n"
REGISTER = "Asset,Date installed,Eta (years),Beta,Outlay,Action\npump,03/04/2015,18,2.5,300,renew\n"


def write_tables(folder):
    import xlsxwriter

    for name, text in {"records": RECORDS, "miles": MILEAGES, "register": REGISTER}.items():
        (folder / f"{name}.csv").write_text(text)
        with xlsxwriter.Workbook(folder / f"{name}.xlsx") as book:
            for title, content in {"old": text.replace("2015", "2011").replace("900", "100"), "new": text}.items():
                sheet = book.add_worksheet(title)
                for number, line in enumerate(content.splitlines()):
                    sheet.write_row(number, 0, line.split(","))
    (folder / "orders.csv").write_text(ORDERS)
    (folder / "assets.csv").write_text(ASSETS)
    rules = [(*rule[:3], "low") for rule in rd.fuzzy.Inference().rules]
    rules[-1] = rd.fuzzy.Inference().rules[-1]
    (folder / "rules.csv").write_text("\n".join(["r1,r2,r3,output", *map(",".join, rules)]))


def read(text):
    return json.loads(json.dumps(yaml.safe_load(text), default=str))


def one(component, **top):
    component = read(component) if isinstance(component, str) else component
    return {"components": {"a": component}, "structure": "a", "mission_time": 400} | top


def three(structure, **top):
    rates = {"a": 0.001, "b": 0.002, "c": 0.003}
    components = {name: {"exponential": {"rate": rate}} for name, rate in rates.items()}
    return {"components": components, "structure": read(structure), "mission_time": 400} | top


LIFETIMES = read("""
exponential: {rate: 0.001}
weibull: {scale: 900, shape: 2, location: 50}
lognormal: {mu: 6.5, sigma: 0.6}
gamma: {shape: 2, scale: 400}
beta: {a: 2, b: 2, scale: 2000}
""") | {"lifetime": stats.fisk(3, scale=900)}
TWO_STATE_LAWS = LIFETIMES | read("""
reliability: 0.9
unreliability: 0.1
fitted: {data: miles.csv, usage: 2}
repairable: {mttf: 90, mttr: 3}
tested: {rate: 0.0005, interval: 170}
triangular: [0.7, 0.8, 0.9]
trapezoidal: [0.6, 0.7, 0.8, 0.9]
fuzzy_beta: {a: 2, b: 2, scale: 2000}
lifecycle: {rate: 0.0001, life: 90000}
modes: {stuck: {reliability: 0.9}, worn: {weibull: {scale: 900, shape: 2}}}
""")
OTHER_LAWS = read("""
states: [0.1, 0.3, 0.6]
capacity: {0: 0.1, 50: 0.9}
failure_modes: {open: 0.1, closed: 0.01}
""")
SHORT_REPAIRS = read("""
exponential: {mttf: 3}
weibull: {scale: 3, shape: 2}
lognormal: {mu: 1, sigma: 0.6}
gamma: {shape: 2, scale: 2}
beta: {a: 2, b: 2, scale: 6}
fixed: 3
""") | {"lifetime": stats.fisk(3, scale=3)}


def _in_a_group(law):
    group = {"members": ["a", "b"], "beta": 0.1, "law": law}
    return three("parallel: [a, b, c]", common_causes={"both": group})


def _of_laws():
    for key, value in (TWO_STATE_LAWS | OTHER_LAWS).items():
        yield "evaluate", one({key: value})
        yield "evaluate", one({"options": {"x": {key: value}}})
        yield "maintain", one({"reliability": 0.01, "actions": {"new": {key: value}}})
    for key, value in TWO_STATE_LAWS.items():
        yield "evaluate", _in_a_group({key: value})
        yield "evaluate", one({"modes": {"x": {key: value}}}) if key != "modes" else one({key: value})
    fouling = "{repairable: {mttf: 90, mttr: 3, delay: 9}, output: {waiting: 0.7, repair: 0.2}}"
    yield "evaluate", one(f"{{capacity: 50, modes: {{x: {fouling}}}}}")
    for key, value in OTHER_LAWS.items():
        yield "refused", _in_a_group({key: value})
    yield "evaluate", _in_a_group({"weibull": {"scale": 900, "shape": 2}, "age": 100})
    for key, value in LIFETIMES.items():
        yield "evaluate", one({"repairable": {"life": {key: value}, "mttr": 3}})
    for key, value in SHORT_REPAIRS.items():
        yield "evaluate", one({"repairable": {"mttf": 90, "repair": {key: value}}})
    for law in read("""
- failure_modes: {open_rate: 0.001, closed_rate: 0.0001}
- fuzzy_beta: {sample: [0.2, 0.5, 0.6, 0.9], scale: 2000}
- lifecycle: {rate: 0.0001, life: 90000, range: [0.5, 1], defuzzifier: som}
- lifecycle: {rate: 0.0001, life: 90000, shapes: [0.8, 3]}
- lifecycle: {rate: 0.0001, life: 90000, rules: rules.csv}
- lifecycle:
    rate: 0.0001
    life: 90000
    sets: {v: [0.9, 0.9, 0.96], w: [0.9, 0.95, 0.97], x: [0.95, 0.97, 0.98], y: [0.97, 0.98, 0.99], z: [0.98, 1, 1]}
- fitted:
    {data: records.xlsx, sheet: new, law: gamma, component: pump, columns: {Gone: removed}, dates: dmy,
     as_of: 2024-01-01}
- tested:
    {rate: 0.0005, interval: 170, detected_rate: 0.001, safe_rate: 0.001, mttr: 8, mrt: 5, coverage: 0.9,
     first_test: 60, uses: {cost: 3}, partial: {interval: 40, coverage: 0.5, uses: {cost: 1}}}
- {units: 3, required: 2, common_cause: {hidden: 0.1, detected: 0.05, safe: 0.2},
   tested: {rate: 0.0005, interval: 170, detected_rate: 0.001, safe_rate: 0.001, mttr: 8, stagger: true}}
"""):
        yield "evaluate", one(law)
    orders = {"data": "orders.csv", "law": "exponential"}
    yield "evaluate", one({"fitted": orders | OF_ORDERS})
    yield "evaluate", one({"fitted": orders}, **OF_ORDERS)
    yield "samples", one("fitted: {source: r, law: exponential, parameters: {rate: 0.001}, covariance: [[0.1]]}")
    continuous = "{reliability: {min: 0.5, max: 0.99, points: 4}, uses: {cost: {total: n / (1 - r)}}}"
    yield "frontier", one(continuous, limits={"cost": 90})
    yield "evaluate", one("reliability: {min: 0.5, max: 0.9}", policy={"a": {"reliability": 0.8}})


def _of_arrangements():
    for keys in read("""
- {exponential: {rate: 0.001}, standby: {switch: 0.9, dormancy: 0.2, start: 0.8}, uses: {cost: 2}}
- {exponential: {rate: 0.001}, load_sharing: 1.5}
- {repairable: {mttf: 90, mttr: 3}, crews: 1, spares: {stock: 1, lead_time: 20, uses: {cost: 2}}}
- {weibull: {scale: 900, shape: 2}, age: 100}
- {reliability: 0.9, failed: true}
- weibull: {scale: 90, shape: 2}
  renewal: {at_age: 50, planned: {duration: 1, uses: {cost: 1}}, unplanned: {duration: 3, uses: {cost: 9}}}
"""):
        yield "evaluate", one(keys | {"units": 2})
        yield "evaluate", one({"options": {"x": keys}, "units": 2})
    repaired = {"repairable": {"mttf": 90, "mttr": 3}, "crews": "men", "units": 2}
    first = {"repairable": {"mttf": 90, "mttr": 3}, "crews": "men", "priority": -1}
    for a, order in (
        (first | {"units": 2}, {}),
        ({"options": {"x": first}, "units": 2}, {}),
        (repaired, {"order": "shared"}),
    ):
        pools = {"men": {"crews": 1, "uses": {"cost": 5}} | order}
        b = repaired | {"repairable": {"mttf": 50, "mttr": 9}}
        yield "evaluate", one("{}", components={"a": a, "b": b}, structure=rd.series("a", "b"), pools=pools)
    yield (
        "evaluate",
        one("{repairable: {mttf: 90, mttr: 3}, spares: kits}", pools=read("kits: {stock: 1, lead_time: 20}")),
    )


def _of_choices():
    """Each range is traded against its cost, so that every value in it is a point of the frontier."""
    for values in ({"min": 2, "max": 4}, {"from": 2, "to": 6, "step": 2}):
        cost = {"cost": 1}
        yield "frontier", one({"tested": {"rate": 0.001, "interval": values, "uses": cost}}, mission_time=60)
        spares = {"stock": values, "lead_time": 60, "uses": cost}
        yield "frontier", one({"repairable": {"mttf": 90, "mttr": 3}, "spares": spares}, mission_time=4000)
        renewal = {"at_age": values, "planned": {"uses": cost}, "unplanned": {"duration": 1}}
        yield "frontier", one({"weibull": {"scale": 9, "shape": 3}, "renewal": renewal})
        busy = "{repairable: {mttf: 9, mttr: 9}, units: 8, required: 4, crews: men}"
        yield "frontier", one(busy, pools={"men": {"crews": values, "uses": cost}})
    yield "frontier", one("{reliability: 0.9, units: {min: 2, max: 4}, uses: {cost: 1}}")
    options = "{x: {reliability: 0.9, uses: {cost: 1}}, y: {reliability: 0.99, uses: {cost: 3}}}"
    yield "frontier", one(f"{{options: {options}, units: 2, mixing: false}}")
    yield "evaluate", one("{reliability: 0.9, units: {max: 4}}", design={"a": 2})
    tested = """
voting: [1oo2, 2oo3]
tested: {rate: 0.001, interval: [100, 200], partial: {interval: [20, 40], coverage: 0.5}}
"""
    yield "evaluate", one(tested, policy=read("a: {voting: 2oo3, interval: 200, partial_interval: 40}"))
    service = read("service: {every: 40, duration: 5, first: 10, of: [a]}")
    yield "evaluate", three("parallel: [a, b, c]", outages=service)
    renewed = "{weibull: {scale: 90, shape: 2}, renewal: {at_age: [30, 50], unplanned: {duration: 3}}}"
    yield "evaluate", one(renewed, policy=read("a: {at_age: 50}"))
    pooled = "{repairable: {mttf: 90, mttr: 3}, units: 2, crews: men, spares: {stock: [0, 1], lead_time: 20}}"
    yield "evaluate", one(pooled, pools=read("men: {crews: [1, 2]}"), policy=read("{men: {crews: 2}, a: {stock: 1}}"))


def _of_structures():
    for structure in (
        "series: [a, {not: b}, c]",
        "parallel: [a, {xor: [b, c]}]",
        "paths: [[a, b], [c]]",
        "cuts: [[a, b], [c]]",
        "network: {source: s, sink: t, links: [[s, x, a], [t, x, b], [s, t, c]], directed: true}",
        "table: {over: [a, b, c], values: [0, 0, 0, 1, 0, 1, 1, 1]}",
    ):
        yield "evaluate", three(structure)
    copies = {"copies": 2, "of": {"series": ["a", "b"]}, "sharing": ["b"]}
    for gate in ("series", "parallel", "pand", "por"):
        yield "evaluate", three(json.dumps({gate: [copies, "c"]}))
    yield "evaluate", three(json.dumps({"k_of_n": {"k": 2, "of": [copies, "c"]}}))
    shared_spare = "spare: [c, {copies: 2, of: {spare: [a, b]}, sharing: [b]}]"
    yield "evaluate", three(shared_spare)
    waiting = three("spare: [a, b, c]")
    waiting["components"]["b"]["dormancy"] = 0.5
    yield "evaluate", waiting
    for dependency in ("{trigger: a, dependents: [b], probability: 0.5}", "seq: [a, b]", "mutex: [a, b]"):
        yield "evaluate", three("parallel: [a, b, c]", dependencies={"d": read(dependency)})
    for factors in ("mgl: [0.1, 0.3]", "alpha: [0.9, 0.07, 0.03]", "phi: [0.9, 0.07, 0.03]"):
        alike = {name: {"reliability": 0.9} for name in "abc"}
        groups = {"all": {"members": list("abc")} | read(factors)}
        yield "evaluate", three("parallel: [a, b, c]", components=alike, common_causes=groups)
    tops = three("a", blocks=read("{x: {series: [a, b]}, y: {series: [b, c]}}"), tops=["x", "y"], gate="x")
    del tops["structure"]
    yield "evaluate", tops


def _of_parameters():
    for spread in read("""
- lognormal: {median: 0.01, error_factor: 3}
- lognormal: {mean: 0.01, error_factor: 3}
- uniform: [0.01, 0.03]
- normal: {mean: 0.1, sd: 0.01}
- gamma: {shape: 2, scale: 0.01}
- beta: {a: 2, b: 50}
- discrete: {values: [0.01, 0.03], weights: [1, 2]}
- histogram: {edges: [0.01, 0.03, 0.04], weights: [1, 2]}
"""):
        yield "samples", one("unreliability: q", parameters={"q": spread})


def _of_questions():
    pump = "{exponential: {rate: 0.001}, units: {max: 9}, uses: {cost: 1}}"
    for question in read("""
- {limits: {cost: 3}}
- {constraints: [a <= 2]}
- {max_changes: 0}
- {minimize: cost, target: 0.99}
- {minimize: cost, max_unreliability: 0.0125}
- {minimize: cost, target_sil: 2}
- {minimize: cost, failure_cost: 100, discount_rate: 0.1}
- {minimize: cost, downtime_cost: 1}
"""):
        yield "optimize", one(pump) | question
    yield "optimize", one(read(pump) | {"failure_cost": 5}, minimize="cost")
    tripping = "{tested: {rate: 0.001, safe_rate: 0.001, interval: 100}, uses: {cost: 1}}"
    yield "optimize", one(tripping, minimize="cost", trip_cost=10)
    machines = "options: {sure: {capacity: {0: 0.01, 10: 0.99}}, large: {capacity: {0: 0.1, 50: 0.9}}}"
    yield "optimize", one(machines, maximize="performance")
    halves = "{capacity: {0: 0.1, 50: 0.9}, units: {min: 2, max: 9}, uses: {cost: 1}}"
    yield "optimize", one(halves, demand=100.5, minimize="cost", shortfall_cost=0.01)
    yield "optimize", one(halves, demand=100.5, minimize="cost", production_target=0.99)
    yield "evaluate", one("capacity: {0: 0.1, 10: 0.2, 50: 0.7}", demand=10.5)
    yield "evaluate", one("exponential: {rate: 0.001}", measure="mean", time_unit="days")
    yield "evaluate", one("repairable: {mttf: 90, mttr: 3}", start="new", mission_time=16)
    yield "evaluate", one("triangular: [0.7, 0.8, 0.9]", alpha=0.5)
    worn = read("""
weibull: {scale: 900, shape: 2}
age: 500
actions: {overhaul: {effect: imperfect, age_factor: 0.3, uses: {cost: 1, time: 4}}}
""")
    pair = one("{}", components={"a": worn, "b": read(json.dumps(worn))}, structure=rd.series("a", "b"))
    yield "maintain", pair | {"crews": 1, "limits": {"time": 4}}
    yield "maintain", pair | {"periods": 2, "period_limits": {"cost": 1}}
    yield "maintain", one(worn, periods=2, period_target=0.52, minimize="cost")
    yield "report", three("series: [a, b, c]", name="Plant", labels={"a": "Pump"}, drawn_as="fault_tree", format=1)
    table = {"components": "register.xlsx", "sheet": "new", "columns": {"Outlay": "cost"}, "mission_time": 8760}
    yield "maintain", table | {"as_of": "2024-01-01", "dates": "dmy"}


EXAMPLES = [
    example
    for examples in (_of_laws, _of_arrangements, _of_choices, _of_structures, _of_parameters, _of_questions)
    for example in examples()
]
