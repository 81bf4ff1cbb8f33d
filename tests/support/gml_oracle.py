"""What libxml2 makes of a file."""

import re

from lxml import etree

from .programs import run

SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation"


def parse(content):
    data = content.encode() if isinstance(content, str) else content
    return etree.fromstring(data, etree.XMLParser(remove_comments=True, huge_tree=True))


def upgraded(name):
    return re.sub(r"(opengis.net/citygml/.*)1\.0}", r"\g<1>2.0}", name)


def elements(content):
    """Every element in order, with its number of children, attributes and text. CityGML 1.0 reads as 2.0."""
    return [
        (
            upgraded(element.tag),
            len(element),
            {name: value for name, value in element.attrib.items() if name != SCHEMA_LOCATION},
            (element.text or "").strip() if len(element) else element.text or "",
            (element.tail or "").strip(),
        )
        for element in parse(content).iter(etree.Element)
    ]


def schema_errors(path, version, corpus):
    """How many errors the OGC's schemas find."""
    xsd = corpus / "xsd"
    command = ["xmllint", "--nonet", "--noout", "--schema", xsd / f"citygml-{version}.xsd", path]
    result = run(*command, check=False, XML_CATALOG_FILES=str(xsd / "catalog.xml"))
    assert result.returncode in (0, 3), result.stderr
    return result.stderr.count("Schemas validity error")
