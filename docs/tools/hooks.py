"""Hooks for MkDocs. The pages link to the examples beside `docs/`, so the site gets a copy of those."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent.parent
_BESIDE = ("models/*", "scenarios/*", "benchmarks/*.md")


def on_files(files: Any, config: Any) -> Any:
    for pattern in _BESIDE:
        for path in sorted(ROOT.glob(pattern)):
            files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """In the site, those folders and the pages have one root."""
    markdown = re.sub(r"\]\(\.\./((?:\.\./)*(?:models|scenarios|benchmarks)/)", r"](\1", markdown)
    return markdown.replace("](../docs/", "](../")
