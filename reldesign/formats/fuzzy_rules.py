"""A table of fuzzy rules."""

from collections.abc import Sequence
from pathlib import Path

from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.formats.cells import column_key
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.tables import read_table
from reldesign.fuzzy.rules import HEADER, WORDS, rule_table
from reldesign.model.values.document import Origin


def read_rules(path: Path, origin: Origin, words: Sequence[str] = WORDS) -> list[list[str]]:
    """Return the rules, once they are known to have no gap and no conflict."""
    table = read_table(
        path, origin, lambda cells: len({*map(column_key, cells)} & {*HEADER}), listing(HEADER), HowToRead()
    )
    keys = [column_key(heading) for heading in table.header]
    for key in HEADER:
        if keys.count(key) != 1:
            raise InputError(f"{path}:{table.header_line}: there must be exactly one column named {key!r}.")
    table.check_readable(map(keys.index, HEADER))
    rules = [[str(cells[keys.index(key)]) for key in HEADER] for _, cells in table.rows]
    rule_table(rules, words, [f"{path}:{line}" for line, _ in table.rows])
    return rules
