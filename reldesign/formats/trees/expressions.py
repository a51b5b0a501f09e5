"""Open-PSA's expressions, as formulas, uncertain parameters and laws."""

import math
from itertools import chain, count, pairwise
from statistics import NormalDist
from typing import Any

from reldesign import limits
from reldesign.base.words import listing, quoted
from reldesign.formats.trees.elements import Element
from reldesign.formats.trees.galileo import ERLANG
from reldesign.formats.trees.names import PARAMETER, Names
from reldesign.formulas.formula import FUNCTIONS, spelled
from reldesign.model.values import fields as f
from reldesign.model.values.document import Map
from reldesign.model.values.parameters import MISSION
from reldesign.model.values.uncertain import Z_95

_ATOMS = ("float", "int", "bool", "constant", "pi", "system-mission-time", "parameter")
_INFIX = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
_CALLS = {*FUNCTIONS} - {"ln", "expm1", "log1p", "less", "equal", "if"}
_PATTERNS = {
    "neg": "(-{0})",
    "not": "equal({0}, 0)",
    "eq": "equal({0}, {1})",
    "df": "(1 - equal({0}, {1}))",
    "lt": "less({0}, {1})",
    "gt": "less({1}, {0})",
    "leq": "(1 - less({1}, {0}))",
    "geq": "(1 - less({0}, {1}))",
    "ite": "if({0}, {1}, {2})",
    "exponential": "(-expm1(-{0} * {1}))",
    "Weibull": "(-expm1(-(max({3} - {2}, 0) / {0})^{1}))",
    "GLM": "({0} * exp(-({1} + {2}) * {3}) - if({1}, {1} / ({1} + {2}), 0) * expm1(-({1} + {2}) * {3}))",
    "periodic-test": "(-expm1(-{0} * if(less({2}, {3}), {3} - {2} - (ceil(({3} - {2}) / {1}) - 1) * {1}, {3})))",
}
_DEVIATES = {"uniform": (), "normal": ("mean", "sd"), "gamma": ("shape", "scale"), "beta": ("a", "b")}
_LAWS = ("exponential", "Weibull", "GLM", "periodic-test")
_PLAIN_UNITS = ("hours", "hours-1", "float", "int", "bool", "demands")
# A number with one of these units is brought to hours.
_UNITS = {"years": "{} * 8760", "years-1": "{} / 8760", "fit": "{} * 1e-9"}


def _bare(text: str) -> str:
    """Drop the brackets that `Expressions.formula` puts around a whole sum or product."""
    return text[1:-1] if text.startswith("(") else text


def _look_like_weights(edges: list[str], seconds: list[str]) -> bool:
    """Say whether a histogram's bounds could be probabilities, while its other numbers sum to 1 or pass it."""
    try:
        bounds = list(map(float, edges))
        numbers = list(map(float, seconds))
    except ValueError:
        return False
    return max(bounds) <= 1 and (max(numbers) > 1 or math.isclose(sum(numbers), 1))


class Expressions:
    """`parameters` gathers those that are used, and one for each deviate."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.parameters = Map()
        self.waiting: list[Any] = []
        self.scaled: dict[str, None] = {}  # the parameters whose unit was converted
        self.notes: list[str] = []

    def _add(self, name: str, element: Element, value: Any) -> str:
        self.parameters[name] = value
        self.parameters.lines[name] = f"{element.file}:{element.line}"
        return spelled(name)

    def _parameter(self, reference: Element, scope: str) -> str:
        defined = self.names.find(PARAMETER, reference, scope)
        name = f"{defined.name}_" if defined.name in (MISSION, "pi") else defined.name
        unit = defined.element.attributes.get("unit", "")
        if (asked := reference.attributes.get("unit", unit)) != unit and {asked, unit} & _UNITS.keys():
            raise reference.error(f"{quoted(name)} is defined with another unit than {quoted(asked)}. Make them agree.")
        if self._is_mission_time(reference, scope):
            return MISSION
        if name not in self.parameters:
            self._add(name, defined.element, None)
            self.waiting.append((name, defined))
        return spelled(name)

    def _is_mission_time(self, element: Element, scope: str) -> bool:
        for _ in range(limits.NESTING.most):
            if element.tag != "parameter":
                break
            defined = self.names.find(PARAMETER, element, scope)
            element = defined.element.only_child("value")
            scope = defined.scope
        return element.tag == "system-mission-time"

    def finish(self) -> None:
        """Define the parameters that have been named."""
        for name, defined in self.waiting:
            body = defined.element.only_child("value")
            unit = defined.element.attributes.get("unit", "float")
            if unit not in (*_PLAIN_UNITS, *_UNITS):
                raise defined.element.error(
                    f"the unit {quoted(unit)} is not known. Use {listing([*_PLAIN_UNITS, *_UNITS], 9, 'or')}."
                )
            if unit in _UNITS:
                if body.tag not in ("float", "int") and any(
                    x.tag not in ("float", "int") for x in body.children or [body]
                ):
                    cause = f"{quoted(name)} is in {unit} and rests on other values, so it cannot be brought to hours."
                    raise body.error(f"{cause} Give it in hours.")
                self.parameters[name] = _UNITS[unit].format(self.formula(body, defined.scope, f"{name} in {unit}"))
                self.scaled[name] = None
            else:
                self.parameters[name] = self._spread(body, defined.scope, name) or self.number(
                    body, defined.scope, name
                )
        self.waiting.clear()

    def _histogram(self, element: Element, scope: str, owner: str) -> Map:
        """In the standard, a bin's second number is a value, and its width says how likely that is.

        SCRAM takes the bins for ranges of values, and the second numbers for their weights. So is a histogram read here
        if it can hardly mean anything else.
        """
        start, *bins = element.children
        pairs = [self._arguments(each, scope, owner, 2) for each in bins]
        edges = [self.formula(start, scope, owner), *(edge for edge, _ in pairs)]
        seconds = [second for _, second in pairs]
        if _look_like_weights(edges, seconds):
            self.notes.append(
                f"The histogram of {owner} is read as SCRAM reads it: each bin is a range of values, with its weight. "
                "In the standard, the second number of a bin is the value. `convert` shows the result."
            )
            return element.keyed(histogram={"edges": edges, "weights": seconds})
        self.notes.append(
            f"The histogram of {owner} is read as the standard has it: the second number of a bin is a value, "
            "as likely as the bin is wide. SCRAM takes that number for a weight. `convert` shows the result."
        )
        return element.keyed(discrete={"values": seconds, "weights": [f"{b} - {a}" for a, b in pairwise(edges)]})

    def _spread(self, element: Element, scope: str, owner: str) -> Map | None:
        family = element.tag.removesuffix("-deviate")
        if element.tag == "histogram" and len(element.children) > 1:
            return self._histogram(element, scope, owner)
        if element.tag == "lognormal-deviate":
            first, second, *level = self._arguments(element, scope, owner, 2, 3)
            if not level:
                return element.keyed(lognormal={"median": f"exp({first})", "error_factor": f"exp({Z_95} * {second})"})
            if (
                element.children[2].tag != "float"
                or not 0.5 < (sure := element.children[2].read(f.NUMBER, "value")) < 1
            ):
                raise element.error(
                    "the level of an error factor is a <float> between 0.5 and 1. Give one, such as 0.95."
                )
            factor = second if math.isclose(sure, 0.95) else f"{second}^{Z_95 / NormalDist().inv_cdf(sure)}"
            return element.keyed(lognormal={"mean": first, "error_factor": factor})
        if family == element.tag or family not in _DEVIATES:
            return None
        arguments = self._arguments(element, scope, owner, 2)
        keys = _DEVIATES[family]
        return element.keyed(**{family: dict(zip(keys, arguments, strict=True)) if keys else arguments})

    def _arguments(self, element: Element, scope: str, owner: str, *counts: int, depth: int = 0) -> list[str]:
        if len(element.children) not in counts if counts else not element.children:
            wanted = listing(map(str, counts), 3, "or") or "some"
            raise element.error(
                f"<{element.tag}> has {len(element.children)} arguments, which is not supported. Give {wanted}."
            )
        return [self.formula(child, scope, owner, depth + 1) for child in element.children]

    def _atom(self, element: Element, scope: str) -> str:
        """Return a number, a truth value or a name."""
        if element.tag in ("float", "int"):
            number = element.read(f.Field(f.plain_decimal, {}), "value")
            return f"({number})" if number < 0 else str(number)
        if element.tag in ("bool", "constant"):
            return str(int(element.read(f.FLAG, "value")))
        if element.tag == "parameter":
            return self._parameter(element, scope)
        if element.tag == "pi":
            return "pi"
        if element.attributes.get("unit", "hours") != "hours":
            raise element.error("the mission time is in hours here. Remove its unit, and give --time with one.")
        return MISSION

    def _deviate(self, element: Element, scope: str, owner: str) -> str | None:
        """Make a deviate an uncertain parameter, named after its `owner`, and return that name."""
        if any(x.children for x in element.children if x.tag.endswith("-deviate")):
            raise element.error("a deviate within a deviate is not supported. Make the inner one a parameter.")
        if not (spread := self._spread(element, scope, owner)):
            return None
        taken = {*self.parameters, *self.names.spaces[PARAMETER], MISSION, "pi"}
        names = chain([owner], (f"{owner}_{number}" for number in count(2)))
        return self._add(next(name for name in names if name not in taken), element, spread)

    def _operation(self, element: Element, scope: str, owner: str, depth: int) -> str:
        tag = element.tag
        if tag in _PATTERNS:
            wanted = sum(f"{{{number}}}" in _PATTERNS[tag] for number in range(4))
            text = _PATTERNS[tag].format(*self._arguments(element, scope, owner, wanted, depth=depth))
            limits.FORMULA_LENGTH.check(len(text), f"{element.file}:{element.line}")
            return text
        if tag not in (*_INFIX, *_CALLS, "and", "or"):
            raise element.unsupported("in an expression", ["float", "parameter", *_LAWS, *_INFIX])
        arguments = self._arguments(element, scope, owner, depth=depth)
        if tag in _INFIX:
            return "(" + f" {_INFIX[tag]} ".join(arguments) + ")"
        if tag in ("and", "or"):
            tag = "min" if tag == "and" else "max"
            arguments = [f"less(0, abs({argument}))" for argument in arguments]
        return f"{tag}({', '.join(arguments)})"

    def formula(self, element: Element, scope: str, owner: str, depth: int = 0) -> str:
        """Return text that can stand as an operand. A deviate becomes a parameter, named after its `owner`."""
        tag = element.tag
        limits.FORMULA_DEPTH.check(depth, f"{element.file}:{element.line}")
        if tag in _ATOMS:
            return self._atom(element, scope)
        if (tag.endswith("-deviate") or tag == "histogram") and (name := self._deviate(element, scope, owner)):
            return name
        if tag == "switch" and element.children:
            text = self.formula(element.children[-1], scope, owner, depth + 1)
            for case in reversed(element.children[:-1]):
                condition, value = self._arguments(case, scope, owner, 2, depth=depth)
                text = f"if({condition}, {value}, {text})"
            return text
        return self._operation(element, scope, owner, depth)

    def number(self, element: Element, scope: str, owner: str) -> str:
        return _bare(self.formula(element, scope, owner))

    def law(self, element: Element, scope: str, owner: str) -> Map:
        """Return one of our laws where the expression is one at the mission time, and else a formula."""
        tag = element.tag
        arguments = len(element.children)
        if tag == ERLANG:
            rate, phases = (self.formula(child, scope, owner) for child in element.children)
            return element.keyed(gamma={"shape": phases, "scale": f"1 / {rate}"})
        ours = (tag, arguments) in {("exponential", 2), ("Weibull", 4), ("periodic-test", 4), ("periodic-test", 5)}
        if not (ours and self._is_mission_time(element.children[-1], scope)):
            return element.keyed(unreliability=self.number(element, scope, owner))
        given = [self.number(child, scope, owner) for child in element.children[:-1]]
        if tag == "exponential":
            return element.keyed(exponential={"rate": given[0]})
        if tag == "Weibull":
            return element.keyed(weibull=dict(zip(("scale", "shape", "location"), given, strict=True)))
        repair = {"mttr": f"1 / ({given[1]})"} if arguments == 5 else {}
        return element.keyed(tested={"rate": given[0], "interval": given[-2], "first_test": given[-1], **repair})
