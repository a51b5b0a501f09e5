"""The rule table: for each three input sets, an output set."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from reldesign.base.arrays import Ints
from reldesign.base.words import listing, quoted, suggestion
from reldesign.errors import InputError

HEADER = ("r1", "r2", "r3", "output")
WORDS = ("very low", "low", "medium", "good", "very good")


def reconstructed_rules() -> Ints:
    """Return our reconstruction of the 125 rules, which the paper does not print."""
    first, second, third = np.indices((5, 5, 5))
    quarters = first + 2 * second + third
    # The nearest whole number to quarters / 4, a tie going toward the second input.
    output = (quarters + 1 + (4 * second > quarters)) // 4
    return np.where(third == 4, np.maximum(output, 2), output)


def _spelling(word: str) -> str:
    return "".join(word.casefold().replace("_", " ").replace("-", " ").split())


def rule_table(rules: Iterable[Sequence[str]], words: Sequence[str], places: Sequence[str] | None = None) -> Ints:
    """Check that the rules give every combination exactly one output, and return them as a table."""
    index = {_spelling(word): number for number, word in enumerate(words)}
    table = np.full((len(words),) * 3, -1)
    first_seen: dict[tuple[int, ...], str] = {}
    faults = []
    for number, rule in enumerate(rules):
        place = places[number] if places else f"rule {number + 1}"
        if len(rule) != 4:
            faults.append(f"{place}: a rule has three inputs and an output. Give four words.")
        elif unknown := [word for word in rule if _spelling(word) not in index]:
            faults.append(f"{place}: no set named {quoted(unknown[0])}. {suggestion(unknown[0], words)}")
        else:
            *inputs, output = (index[_spelling(word)] for word in rule)
            key = tuple(inputs)
            if table[key] not in (-1, output):
                faults.append(
                    f"{place}: conflict: ({', '.join(rule[:3])}) gives {rule[3]} here and {words[table[key]]} at "
                    f"{first_seen[key]}. Keep one."
                )
            table[key] = output
            first_seen.setdefault(key, place)
    gaps = [key for key in product(range(len(words)), repeat=3) if key not in first_seen]
    if gaps and not faults:
        shown = listing((f"({', '.join(words[i] for i in key)})" for key in gaps), most=4)
        where = f"{places[0].rpartition(':')[0]}: " if places else ""
        faults.append(f"{where}the rules have a gap: no rule covers {shown}. Add the missing rules.")
    if faults:
        raise InputError(*faults)
    return table
