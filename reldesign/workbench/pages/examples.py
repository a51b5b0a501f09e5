"""The bundled examples, each with the question that it answers."""

from typing import NamedTuple

from reldesign.formats.suffixes import TABLES, TREES
from reldesign.model.values.document import Path
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.folder import suffix_of


class Example(NamedTuple):
    question: str
    title: str
    files: tuple[str, ...]


def _model(question: str, title: str, *files: str) -> Example:
    return Example(question, title, tuple(f"models/{file}" for file in files))


# A table or a tree holds no question. These are the ones that the manual puts to them.
_QUESTIONS: dict[str, dict[Path, str]] = {
    "models/skid.csv": {("mission_time",): "1 year", ("limits", "cost"): "22000"},
    "models/register.csv": {("mission_time",): "4000", ("limits", "time"): "48"},
    "models/overheating.xml": {("limits", "cost"): "20000"},
    "models/feedwater.dft": {("mission_time",): "8760", ("limits", "cost"): "25000"},
}
_RANKED = ("models/radio.yaml", "models/gas-plant.csv")  # whose question is a ranking
EXAMPLES = {
    "How much redundancy to buy": [
        _model("What should we buy for a year of service?", "Chilled-water plant", "cooling-plant.yaml"),
        _model("How many of each part does the budget allow?", "A parts list", "skid.csv"),
        _model("How many pumps and spares, and when do we renew?", "Pumping station", "pumping-station.yaml"),
        _model("How many generators, if one may fail to start?", "N+1 generators", "standby-generators.yaml"),
        _model("How many fitters and spare rotors should we share?", "Compressor house", "shared-crew.yaml"),
        _model("Which spare machines pay for the output that they save?", "Gas plant", "gas-plant.yaml"),
        _model("Which links of a network should be doubled?", "Bridge", "bridge.yaml"),
        _model("Which voting and test intervals meet SIL 2?", "Overpressure trip", "safety-function.yaml"),
        _model("What is the cheapest plant that meets the load?", "Island power plant", "power-plant.yaml"),
        _model("How good must each subsystem be?", "Apportioning a target", "apportioning.yaml"),
        _model("When is one more valve one too many?", "Valves that fail either way", "valve-bank.yaml"),
    ],
    "What to repair first": [
        _model("Which jobs fit into the shutdown, and in what order?", "Process line", "plant-shutdown.yaml"),
        _model("What should we renew in which year?", "Five-year programme", "renewal-programme.yaml"),
        _model("Which events should we harden?", "A fault tree", "overheating.xml", "overheating-upgrades.csv"),
        _model(
            "What should we harden, where order matters?", "A dynamic tree", "feedwater.dft", "feedwater-upgrades.csv"
        ),
        _model("Which jobs of the register are worth doing?", "A maintenance register", "register.csv"),
        _model("Which items lose the most production?", "An equipment sheet", "gas-plant.csv"),
        _model("Which part matters most, if parts can degrade?", "Radio", "radio.yaml"),
    ],
    "Which scenario wins, and what the data say": [
        Example("Does the design survive a worse supplier?", "Suppliers", ("scenarios/suppliers.yaml",)),
        Example("What does a longer shutdown buy?", "Shutdown lengths", ("scenarios/shutdown-length.yaml",)),
        _model("What do our work orders say about wear?", "Failure records", "work-orders.csv"),
        _model("What should we buy, going by those records?", "Cooling loop", "from-records.yaml"),
        _model("A well-known part, or a promising one?", "Fuzzy reliabilities", "cautious-or-hopeful.yaml"),
        _model("How do five base stations rate over their life?", "Life-cycle rating", "base-stations.yaml"),
    ],
}


async def prepare_example(bench: Bench, example: Example) -> list[str]:
    """Copy an example into the folder, with its question as the first edit of its draft. Return the files to open."""
    files = [bench.folder.with_example(name) for name in example.files]
    if question := _QUESTIONS.get(example.files[0]):
        session = await bench.open_trees(files) if suffix_of(files[0]) in TREES else bench.open_parts(files[0], {})
        if not (session.draft.done or session.draft.undone):
            session.edited.change_values(question)
    if example.files[0] in _RANKED:
        session = bench.open_parts(files[0], {}) if suffix_of(files[0]) in TABLES else bench.open_file(files[0])
        session.start("Ranking", "prioritize", {})
    return files
