"""SCRAM's markup, in both of its forms, as a tree.

Neither form is XML. The old one has bare attribute values, any letter case, and end tags only
where they are needed; the new one has no root element. One lenient scanner reads both.
"""

import html
import re
from typing import NamedTuple

from ctenv import limits, pasted
from ctenv.errors import Fault, Place

TEXT = "#text"

CONDITIONS = frozenset(
    {"architecture", "ifarchitecture", "ifarch", "ifos", "ifcompiler", "compiler", "cxxcompiler"}
    | {"ifcxxcompiler", "release", "ifrelease", "project", "ifproject", "iftool", "ifscram"}
)
PRODUCTS = frozenset({"bin", "library", "module", "application", "test"})
_HOLDERS = {"export", "environment", "define_group", "tool", "client", "makefile", "skip"}
_HOLDERS |= CONDITIONS | PRODUCTS

_TOKEN = re.compile(
    r"""(?P<comment>^[ \t]*\#[^\n]*|<!--.*?(?:-->|\Z)|<[?!][^<>]*+>)
      | <(?P<end>/?)(?P<name>[A-Za-z_][\w.:-]*+)(?P<rest>(?:"[^"]*+"|'[^']*+'|[^<>"'])*+)>
      | (?P<broken></?[A-Za-z_][^\n]*)
      | (?P<text>[^\n][^<\n]*+)""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_ATTRIBUTE = re.compile(r"""([^\s="']++)(?:\s*+=\s*+("[^"]*+"|'[^']*+'|\S*+))?|\S""")


class Element(NamedTuple):
    """`name` and the keys of `attributes` are in lower case. Stray text is a TEXT element."""

    name: str
    attributes: dict[str, str]
    place: Place
    children: list["Element"]

    def get(self, key: str) -> str:
        return self.attributes.get(key, "").strip()

    def __str__(self) -> str:
        return f"<{self.name}>"


class Document(NamedTuple):
    path: str
    elements: list[Element]
    faults: list[Fault]


def parse(text: str, path: str) -> Document:
    document = Document(path, [], [])
    stack = [Element("", {}, Place(path), document.elements)]
    line, start = 1, 0
    for count, token in enumerate(_TOKEN.finditer(text), 1):
        line += text.count("\n", start, token.start())
        start, place = token.start(), Place(path, line)
        if count > limits.SCRAM_TAGS.most:
            return Document(path, [], [limits.SCRAM_TAGS.fault(place)])
        name = (token["name"] or "").lower()
        is_verbatim = stack[-1].name in ("makefile", "skip")
        if token["comment"]:
            if token[0].startswith("<!--") and not token[0].endswith("-->"):
                document.faults.append(Fault(place, "this comment never ends", "end it with -->"))
        elif token["end"]:
            names = [element.name for element in stack]
            if name in names:
                del stack[len(names) - 1 - names[::-1].index(name) :]
        elif token["broken"] and not is_verbatim:
            cause = f"cannot read the tag {token[0][:60].strip()}"
            remedy = pasted.remedy(token[0]) or "close its quotes, and end it with >"
            document.faults.append(Fault(place, cause, remedy))
        elif not name or is_verbatim:
            words = token[0].strip()
            if words and not words.startswith("#"):
                stack[-1].children.append(Element(TEXT, {"text": words}, place, []))
        else:
            rest = token["rest"].rstrip()
            if len(rest) > limits.SCRAM_TAG_LENGTH.most:
                return Document(path, [], [limits.SCRAM_TAG_LENGTH.fault(place)])
            element = Element(name, _attributes(rest.removesuffix("/"), path), place, [])
            if not rest.isascii() and (remedy := _pasted(rest)):
                document.faults.append(Fault(place, f"cannot read the tag {element}", remedy))
            # Products do not nest, so the start of one ends another that was left open.
            if name in PRODUCTS and stack[-1].name in PRODUCTS:
                stack.pop()
            stack[-1].children.append(element)
            if _holds(element) and not rest.endswith("/"):
                stack.append(element)
            if len(stack) > limits.SCRAM_NESTING.most:
                document.faults.append(limits.SCRAM_NESTING.fault(place))
                break
    return document


def _pasted(attributes: str) -> str:
    """A bare value may be anything, so one in curly quotes would be taken with them."""
    values = (value for _, value in _ATTRIBUTE.findall(attributes))
    return next(filter(None, map(pasted.remedy_for_word, values)), "")


def _holds(element: Element) -> bool:
    """In a tool description, <environment name=...> is a variable, not a scope."""
    return element.name in _HOLDERS and not (element.name == "environment" and element.get("name"))


def _attributes(text: str, path: str) -> dict[str, str]:
    attributes: dict[str, str] = {}
    last = ""
    for match in _ATTRIBUTE.finditer(text):
        key, value = match.groups()
        if key and value is None and last and "," in (attributes[last][-1:], key[0]):
            attributes[last] += key
        elif key:
            value = value or ""
            if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'":
                value = value[1:-1]
            if path.endswith(".xml"):
                value = re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), value)
            last = key.lower()
            attributes[last] = value
    return attributes
