"""What a system may be called."""

import re
import unicodedata

from domain.errors import InputError

_PLAIN = re.compile(r"\w[\w.-]{0,99}")
# Persian and the scripts of India need the two joiners inside words.
_SIGNS = " _.-,&()'\u2019\u00b7\u30fb\uff08\uff09\u200c\u200d"
_LONGEST = 100


def usual_form(name: str) -> str:
    """An accented letter can be sent in two ways that look the same, and must name one system."""
    return name if _PLAIN.fullmatch(name) else unicodedata.normalize("NFC", name)


def check_name(name: str, *path: str) -> None:
    is_allowed = all(unicodedata.category(c)[0] in "LMN" or c in _SIGNS for c in name)
    if not (is_allowed and re.match(r"\w", name) and len(name) <= _LONGEST):
        raise InputError.at(
            path,
            f"A system's name has up to {_LONGEST} letters, digits, spaces and _ . - , & ( ) ', "
            "and starts with a letter or digit. Choose another.",
        )
    if name != " ".join(name.split()):
        raise InputError.at(path, "The name has a space at its end, or two in a row. Remove one.")
