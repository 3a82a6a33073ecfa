"""Standard output and error, which may lack a letter, be full, or be closed."""

import codecs
import os
import sys
from contextlib import suppress

_PLAIN = {
    **{"ε": "eps", "η": "eta", "τ": "tau", "ρ": "rho", "δ": "delta", "σ": "sigma", "♯": "#"},
    **{"−": "-", "–": "-", "≤": "<=", "≥": ">=", "‖": "||", "×": "x", "±": "+/-", "…": "..."},
    **{"√": "sqrt ", "²": "^2", "·": "*", "→": "->", "─": "-", "½": "1/2", "≈": "~"},
}


def _plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_PLAIN.get(x) or ascii(x)[1:-1] for x in letters), error.end


def allow_any_letter() -> None:
    codecs.register_error("plain names", _plainly)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="plain names")


def give_up_output() -> None:
    """Python would else try the same write again as it exits, and complain."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
