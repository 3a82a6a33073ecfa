"""The one rule by which a typed number is read. `web/typed_numbers.js` has it for the browser."""

import re

from explorer.core.errors import InputError

NUMBER = r"[-+−]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eE][-+]?\d+)?"
_THOUSANDS = r"[-+−]?[1-9]\d{0,2},\d{3}"


def typed_number(text: str) -> float | None:
    """Read a number, in which a comma is the decimal mark unless it could set off thousands."""
    text = text.strip()
    if not re.fullmatch(NUMBER, text) or which_number(text):
        return None
    return float(text.replace(",", ".").replace("−", "-"))


def which_number(text: str) -> str:
    """Ask which number is meant by a text such as "1,200". Any other text gives ""."""
    if not re.fullmatch(_THOUSANDS, text := text.strip()):
        return ""
    return (
        f"'{text}' could be {text.replace(',', '.')} or {text.replace(',', '')}. Type one of those."
    )


def require_one_reading(*entries: object) -> None:
    """Refuse a text that could be two numbers, by asking which is meant."""
    for entry in entries:
        if isinstance(entry, str) and (question := which_number(entry)):
            raise InputError(question)


def list_items(text: str) -> list[str]:
    """Split a list of numbers at its semicolons, or else at its commas.

    "0,100" is two items. Where a space follows other commas, "1,200" may be one, so that is asked.
    """
    if ";" in text or re.search(r",\s", text):
        require_one_reading(*re.split(r";|,\s", text))
    return [item.strip() for item in text.split(";" if ";" in text else ",")]
