"""XML as a container, whichever tracker wrote it."""

from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from mucells.errors import InputError
from mucells.support.contexts import refusing


def parse_xml(text: str) -> Element:
    try:
        with refusing("the XML is damaged", "Save it again from the tracker.", ParseError):
            return fromstring(text.rstrip("\0").lstrip())
    except DefusedXmlException as error:
        raise InputError(
            "it declares XML entities, which are never expanded. Remove its DOCTYPE, or save it "
            "again from the tracker."
        ) from error


def attributes(elements: list[Element], names: dict[str, str]) -> pd.DataFrame:
    values = [[element.get(name, "").strip() for name in names.values()] for element in elements]
    return pd.DataFrame(values, range(1, len(values) + 1), list(names), dtype="string[pyarrow]")
