"""A total cost that is more than what is spent of one resource. The solvers get it as a resource of its own."""

from collections.abc import Collection
from dataclasses import replace

from reldesign.model.plant import Plant
from reldesign.model.question import Question


def with_total(question: Question, resources: Collection[str]) -> Question:
    """Return the question with a further resource as its objective. Limits still hold on the plain amounts."""
    name = "total cost"
    while name in resources:
        name += "'"
    return replace(question, total=name)


def idle_prices(plant: Plant, question: Question) -> list[str]:
    """Warn of the keys that only bear on a total cost, if none is asked for."""
    given = {
        "discount_rate": question.discount_rate,
        "a component's failure_cost": any(part.failure_cost for part in plant.components.values()),
    }
    idle = [key for key, value in given.items() if value and not question.minimize]
    return [f"Nothing is minimised, so {key} has no effect. For the least total cost, add minimize." for key in idle]
