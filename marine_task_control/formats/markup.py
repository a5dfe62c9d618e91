"""XML as a tree without namespaces, with limits and no entities."""

from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from marine_task_control.errors import InputError
from marine_task_control.formats.documents import MAX_NESTING

MAX_ELEMENTS = 3_000_000
"""The most elements in an XML document."""


def parse_xml(text: str) -> Element:
    """The root element. Names of elements and attributes are in lower case, without prefixes."""
    builder = TreeBuilder()
    parser = expat.ParserCreate("utf-8")
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    depth = count = 0

    def refuse(cause: str) -> NoReturn:
        raise InputError(cause, place=f"line {parser.CurrentLineNumber + skipped}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth += 1
        count += 1
        if depth > MAX_NESTING:
            refuse(f"is nested deeper than the limit of {MAX_NESTING} levels")
        if count > MAX_ELEMENTS:
            refuse(f"has more than the limit of {MAX_ELEMENTS:,} elements")
        if attributes:
            attributes = {key.lower(): value for key, value in attributes.items()}
        builder.start(tag.rpartition(":")[2].lower(), attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = lambda *_: refuse("declares an XML entity, which is not allowed")
    parser.AttlistDeclHandler = lambda *_: refuse("declares XML attributes, which is not allowed")
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = f"is not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, place=f"line {error.lineno + skipped}") from None
    return builder.close()


def text_of(element: Element, path: str) -> str:
    """The trimmed text of the first element at ``path``, or nothing."""
    return (element.findtext(path) or "").strip()
