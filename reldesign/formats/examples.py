"""The example models and studies that ship with the package."""

from pathlib import Path
from typing import TYPE_CHECKING

from reldesign.base.words import quoted, suggestion
from reldesign.errors import InputError

if TYPE_CHECKING:
    from reldesign.model.model import Model


def example_files() -> dict[str, Path]:
    """Return each file by its path from the examples' root, such as models/bridge.yaml."""
    package = Path(__file__).parent.parent
    # A wheel holds them inside the package, and a checkout beside it.
    root = package / "bundled" if (package / "bundled").is_dir() else package.parent
    return {f"{kind}/{path.name}": path for kind in ("models", "scenarios") for path in sorted((root / kind).iterdir())}


def summary(path: Path) -> str:
    """Return the comment that opens an example."""
    if path.suffix == ".xlsx":
        return f"{path.stem}.csv as an Excel workbook."
    first = path.read_text(encoding="utf-8").partition("\n")[0]
    return first.strip("#<!->/ ")


def copy_examples(folder: Path) -> None:
    """Copy them all, or none if that would overwrite a file that differs."""
    from reldesign.formats.writing import write_whole

    copies = {folder / name: path.read_bytes() for name, path in example_files().items()}
    try:
        for target, content in copies.items():
            if target.exists() and target.read_bytes() != content:
                raise InputError(f"{target}: this file exists, and differs from the example. Choose another folder.")
        for target, content in copies.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            write_whole(target, content)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}. Choose another folder.") from None


def example(name: str) -> "Model":
    """Load a bundled model.

    Args:
        name: Its file's name without the ending. `reldesign examples` lists them.

    >>> example("bridge")
    <Model 'Bridge': 5 components, two-state>

    Each example's first comment says where it comes from.
    """
    from reldesign.formats.loading import load

    models = {
        path.stem: path for key, path in example_files().items() if key.startswith("models/") and path.suffix == ".yaml"
    }
    if name not in models:
        raise InputError(f"No example named {quoted(name)}. {suggestion(name, models)}")
    return load(models[name])
