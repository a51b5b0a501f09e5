"""XML as elements that know their place. No entity is expanded, and only files beside the model are included."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.parsers import expat

from reldesign import limits
from reldesign.base.words import listing, quoted
from reldesign.errors import InputError
from reldesign.formats.text import read_text
from reldesign.model.values.document import Invalid, Map, Origin
from reldesign.model.values.fields import Field

ROOTS = ("opsa-mef", "open-psa")
_WHOLE_FILE = ("", *(f"xpointer(/{root}/*)" for root in (*ROOTS, "*")))
_INCLUDES_DEEP = 20


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)
    label: str = ""

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.file}:{self.line}: {cause}")

    def unsupported(self, where: str, allowed: Any) -> InputError:
        return self.error(f"<{self.tag}> is not supported {where}. Use {listing(sorted(allowed), 9, 'or')}.")

    def text(self, attribute: str = "name") -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.error(f"<{self.tag}> has no {attribute}. Add one.")
        return value

    def read(self, reader: Field, attribute: str) -> Any:
        try:
            return reader.read(self.text(attribute))
        except Invalid as invalid:
            raise self.error(invalid.faults[0][1]) from None

    def only_child(self, what: str) -> "Element":
        if len(self.children) != 1:
            name = quoted(self.text()) if "name" in self.attributes else f"<{self.tag}>"
            raise self.error(f"{name} needs exactly one {what}. Give it one.")
        return self.children[0]

    def keyed(self, **items: Any) -> Map:
        """Return keys of a model, with this element's place."""
        return Map(items, self.file, dict.fromkeys(items, self.line))


class _Reader:
    def __init__(self, folder: Path, origin: Origin) -> None:
        self.folder = folder.resolve()
        self.origin = origin
        self.count = 0
        self.seen: set[Path] = set()

    def included(self, element: Element, depth: int, nesting: int) -> list[Element]:
        href = unquote(element.text("href"))
        path = Path(element.file).parent / href.replace("\0", "")
        if ":" in href or not path.resolve().is_relative_to(self.folder):
            cause = f"{quoted(href)} is not a file in the model's folder, and nothing else is included or fetched."
            raise element.error(f"{cause} Put the file there, or name it on the command line.")
        if (
            element.attributes.get("xpointer", "").strip() not in _WHOLE_FILE
            or element.attributes.get("parse") == "text"
        ):
            raise element.error("only a whole file can be included. Remove xpointer and parse.")
        if path.resolve() in self.seen or depth > _INCLUDES_DEEP:
            raise element.error(f"{quoted(href)} is included twice, or too deep. Include each file once.")
        if not path.is_file():
            raise element.error(f"the included file {quoted(href)} does not exist. Put it beside this one.")
        root = self.root(path, depth + 1, nesting)
        return root.children if root.tag in ROOTS else [root]

    def root(self, path: Path, depth: int = 0, nesting: int = 0) -> Element:
        self.seen.add(path.resolve())
        return _FileParser(self, str(path), depth, nesting).parse(read_text(path, self.origin))


class _FileParser:
    """Reads one file, which is included `depth` files deep and `nesting` elements deep."""

    def __init__(self, reader: _Reader, file: str, depth: int, nesting: int) -> None:
        self.reader = reader
        self.file = file
        self.depth = depth
        self.nesting = nesting
        self.stack = [Element("", {}, file, 0)]
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.words
        self.parser.StartDoctypeDeclHandler = self.doctype

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.parser.CurrentLineNumber
        self.stack.append(Element(tag.rpartition(":")[2], attributes, self.file, line))
        self.reader.count += 1
        if self.nesting + len(self.stack) > limits.NESTING.most:
            raise limits.NESTING.refusal(f"{self.file}:{line}")
        if self.reader.count > limits.VALUES.most:
            raise limits.VALUES.refusal(f"{self.file}:{line}")

    def end(self, _: str) -> None:
        element = self.stack.pop()
        parent = self.stack[-1]
        if element.tag == "label":
            parent.label = " ".join(element.label.split())
        elif element.tag == "include" and len(self.stack) > 1:
            parent.children += self.reader.included(element, self.depth, self.nesting + len(self.stack))
        elif element.tag != "attributes":
            parent.children.append(element)

    def words(self, data: str) -> None:
        element = self.stack[-1]
        if element.tag == "label" and len(element.label) < 1000:
            element.label += data

    def doctype(self, _: str, system: str | None, public: str | None, inline: int) -> None:
        if system or public or inline:
            cause = "a DOCTYPE may define entities or load other files, and neither is done. Remove it."
            raise InputError(f"{self.file}:{self.parser.CurrentLineNumber}: {cause}")

    def parse(self, text: str) -> Element:
        try:
            self.parser.Parse(text.lstrip() if text.lstrip().startswith("<?xml") else text, True)
        except expat.ExpatError as error:
            cause = expat.errors.messages[error.code]
            raise InputError(
                f"{self.file}:{error.lineno}: not valid XML: {cause}. Mend it, or export the tree again."
            ) from None
        finally:
            del self.parser  # it refers back to this, and would keep every element until a collection
        roots = self.stack[0].children
        return roots[0] if roots else Element("label", {}, self.file, 1)


def read_elements(path: Path, origin: Origin) -> Element:
    root = _Reader(path.parent, origin).root(path)
    if root.tag not in ROOTS:
        raise root.unsupported("as the root of an Open-PSA file", ROOTS)
    return root
