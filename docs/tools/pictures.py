"""Draw the manual's pictures, with the program itself."""

from pathlib import Path

import reldesign as rd

ROOT = Path(__file__).parent.parent.parent


def main() -> None:
    skid = rd.load(ROOT / "models/skid.csv", {"mission_time": "1 year"})
    results = {
        "skid-ranking": rd.prioritize(skid),
        "skid-design": rd.optimize(skid.replace({"limits.cost": 22000})),
        "skid-frontier": rd.frontier(skid.replace({"limits.cost": 40000}), "cost"),
        "frontier": rd.frontier(rd.example("cooling-plant"), "cost"),
    }
    for name, result in results.items():
        result.plot().savefig(ROOT / f"docs/images/{name}.png", dpi=110)


if __name__ == "__main__":
    main()
