"""Users' text in a picture, whatever its script."""

import unicodedata
from functools import cache

from matplotlib.font_manager import fontManager
from matplotlib.ft2font import FT2Font

USUAL_FONT = "DejaVu Sans"


def without_controls(text: str) -> str:
    """No font has them, and an SVG file cannot hold them."""
    return "".join(
        " " if letter != "\n" and unicodedata.category(letter) in ("Cc", "Cs", "Cn") else letter
        for letter in text
    )


def _upright_fonts() -> dict[str, str]:
    """The file of each family's plain face. Last Resort has only a box for every letter."""
    return {
        font.name: font.fname
        for font in fontManager.ttflist
        if font.weight in (400, "normal")
        and font.style == "normal"
        and "Last Resort" not in font.name
    }


@cache
def _letters_of(family: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(_upright_fonts()[family]).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


def fonts_for(text: str) -> tuple[list[str], set[str]]:
    """The families that the text needs, and the letters that none has."""
    families = [USUAL_FONT]
    lacking = {letter for letter in text if ord(letter) > 126}
    lacking = {letter for letter in lacking if ord(letter) not in _letters_of(USUAL_FONT)}
    for family in (
        sorted(_upright_fonts(), key=lambda name: ("Sans" not in name, name)) if lacking else ()
    ):
        if found := {letter for letter in lacking if ord(letter) in _letters_of(family)}:
            families.append(family)
            lacking -= found
        if not lacking:
            break
    return families, lacking
