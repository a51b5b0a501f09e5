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
        self.folder, self.origin, self.count = folder.resolve(), origin, 0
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
        text, file, parser = read_text(path, self.origin), str(path), expat.ParserCreate()
        stack = [Element("", {}, file, 0)]

        def start(tag: str, attributes: dict[str, str]) -> None:
            stack.append(Element(tag.rpartition(":")[2], attributes, file, parser.CurrentLineNumber))
            self.count += 1
            for limit, size in ((limits.NESTING, nesting + len(stack)), (limits.VALUES, self.count)):
                if size > limit.most:
                    raise limit.refusal(f"{file}:{parser.CurrentLineNumber}")

        def end(_: str) -> None:
            element, parent = stack.pop(), stack[-1]
            if element.tag == "label":
                parent.label = " ".join(element.label.split())
            elif element.tag == "include" and len(stack) > 1:
                parent.children += self.included(element, depth, nesting + len(stack))
            elif element.tag != "attributes":
                parent.children.append(element)

        def words(data: str) -> None:
            if stack[-1].tag == "label" and len(stack[-1].label) < 1000:
                stack[-1].label += data

        def doctype(_: str, system: str | None, public: str | None, inline: int) -> None:
            if system or public or inline:
                cause = "a DOCTYPE may define entities or load other files, and neither is done. Remove it."
                raise InputError(f"{file}:{parser.CurrentLineNumber}: {cause}")

        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = words, doctype
        try:
            parser.Parse(text.lstrip() if text.lstrip().startswith("<?xml") else text, True)
        except expat.ExpatError as error:
            cause = expat.errors.messages[error.code]
            raise InputError(
                f"{file}:{error.lineno}: not valid XML: {cause}. Mend it, or export the tree again."
            ) from None
        return stack[0].children[0] if stack[0].children else Element("label", {}, file, 1)


def read_elements(path: Path, origin: Origin) -> Element:
    root = _Reader(path.parent, origin).root(path)
    if root.tag not in ROOTS:
        raise root.unsupported("as the root of an Open-PSA file", ROOTS)
    return root
