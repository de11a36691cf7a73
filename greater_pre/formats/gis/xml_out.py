"""XML in which users' text stays text."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def element(tag: str, /, *content: Element | str, **attributes: str) -> Element:
    node = Element(tag, attributes)
    node.text = "".join(part for part in content if isinstance(part, str))
    node.extend([part for part in content if not isinstance(part, str)])
    return node


def write_xml(path: Path, root: Element, doctype: str) -> None:
    ElementTree.indent(root)
    body = NOT_IN_XML.sub(" ", ElementTree.tostring(root, encoding="unicode"))
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE {doctype}>\n'
    path.write_text(f"{head}{body}\n", encoding="utf-8")
