"""The types of options that take a number, which is read as on the page."""

from typing import Any

import click

from explorer.text.typed_numbers import typed_number, which_number


def _read(kind: click.ParamType, given: Any, *place: Any) -> Any:
    """Leave to click what the rule does not know, such as "inf"."""
    if not isinstance(given, str):
        return given
    if question := which_number(given):
        kind.fail(question, *place)
    return given if (number := typed_number(given)) is None else number


class Number(click.types.FloatParamType):
    """Any number."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return super().convert(_read(self, value, param, ctx), param, ctx)


class NumberRange(click.FloatRange):
    """A number between two ends."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return super().convert(_read(self, value, param, ctx), param, ctx)
