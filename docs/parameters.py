"""Makes the API reference show parameters as their docstrings do. mkdocs.yml loads it."""

from itertools import groupby
from typing import Any

import griffe


class PlainParameters(griffe.Extension):
    """Keeps "gap, seed" one entry, where griffe would give both the type and default of the first.

    The signature shows the defaults, so it gets their values in place of the constants' names.
    """

    def on_function(self, *, func: griffe.Function, **_: Any) -> None:
        for parameter in func.parameters:
            if isinstance(parameter.default, griffe.ExprName):
                constant = func.module.members.get(parameter.default.name)
                if constant and constant.is_attribute:
                    parameter.default = constant.value
        for section in func.docstring.parsed if func.docstring else ():
            if isinstance(section, griffe.DocstringSectionParameters):
                section.value = [
                    griffe.DocstringParameter(", ".join(x.name for x in group), description=text)
                    for text, group in groupby(section.value, lambda x: x.description)
                ]
