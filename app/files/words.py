"""The words and codes of a TOS. Each reader raises ValueError with the rest of a sentence."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from stdnum import iso6346
from stdnum.exceptions import InvalidChecksum, ValidationError

NO_VALUE = ("-", "\u2013", "\u2014", "n/a", "null", "none")

_MOVE_TYPES = {
    word: move_type
    for move_type, words in {
        "discharge": "discharge dsch disch disc dis discharging unload",
        "load": "load loading lod",
        "receive": "receive recv rcv receival receipt",
        "deliver": "deliver dlvr dlv delivery",
    }.items()
    for word in words.split()
}
_FEET = re.compile(r"(20|40|45)([.,]0+)?\s?('|\u2019|\u2032|FT\.?|FEET|FOOT)?\s?(?P<group>[A-Z]{2})?")
_SIZE_TYPE = re.compile(
    r"""
    (?!..FT|24[A-Z]{2}|48[A-Z]{2})  # feet, or a carrier's code for a box of 24 or 48 feet
    (
        [24L]\d{3} | 9[2-5]\d\d  # the codes of 1984, and those in use for 45 feet beside them
        | [24L][02-689][A-Z][0-9A-Z]  # those of 1995, with any type, since carriers make up their own
        | [24L][CDEFLMNP]([ABGHKNPRSTUVW][0-9ABDGJMVWXY]|GP|HC|PF|PL|PC|RE|RT|RS|UT|TN|BU|BK|VH)  # wide boxes
    )
    """,
    re.VERBOSE,
)
_ISO_LENGTH_FT = {"2": 20, "4": 40, "L": 45, "9": 45}
_ROUNDED_AWAY = re.compile(r"\d[.,]\d+E\+\d+")
_WHOLE = re.compile(r"0*(\d+?)([.,]0+)?")


def read_name(cell: Any) -> str:
    if type(cell) in (int, float) and abs(cell) < 10**15:
        return str(int(cell) if cell == int(cell) else cell)
    if not isinstance(cell, str) or _ROUNDED_AWAY.fullmatch(cell):
        raise ValueError("is not a name: the spreadsheet has changed it; format the column as text and enter it again")
    if "\n" in cell:
        raise ValueError("runs over several lines; look for a stray quotation mark")
    return cell


def read_move_type(cell: Any) -> str:
    if (move_type := _MOVE_TYPES.get(_folded(str(cell)).removesuffix("."))) is None:
        raise ValueError("is not a known kind of move; use DSCH, LOAD, RECV or DLVR")
    return move_type


def read_length_ft(cell: Any) -> int:
    """From feet, a carrier's code such as 40HC, or an ISO 6346 size-type code, in which 45G1 is a 40-foot box."""
    code = unicodedata.normalize("NFKC", str(cell)).upper()
    if feet := _FEET.fullmatch(code):
        if feet[1] == "45" and not feet[3] and feet["group"] not in (None, "HC", "HQ"):
            raise ValueError("could mean 45 feet, or a high 40-foot box in ISO 6346; write 40, 45 or the full code")
        return int(feet[1])
    if _SIZE_TYPE.fullmatch(code):
        return _ISO_LENGTH_FT[code[0]]
    raise ValueError("is not a length of 20, 40 or 45 feet, nor the ISO size-type code of one, such as 22G1")


def read_container(cell: Any) -> str:
    name = read_name(cell)
    compact = re.sub(r"[\s/-]", "", name).upper()
    return compact if re.fullmatch(r"[A-Z]{4}\d{7}", compact) else name


def container_doubt(number: str) -> str | None:
    """Why a container number looks wrong. Real boxes have such numbers, so it is never refused."""
    try:
        iso6346.validate(number)
    except InvalidChecksum:
        expected = iso6346.calc_check_digit(iso6346.compact(number)[:-1])
        return f"The container number {number!r} has a wrong check digit: ISO 6346 gives {expected}."
    except ValidationError:
        return f"The container number {number!r} is not of the ISO 6346 form, such as CSQU3054383."
    return None


class Names:
    """The terminal's own spelling of names that a spreadsheet has changed in case or stripped of leading zeros."""

    def __init__(self, names: Iterable[str]) -> None:
        self._spellings: dict[str, set[str]] = defaultdict(set)
        for name in names:
            self._spellings[_folded(name)].add(name)

    def __contains__(self, name: str) -> bool:
        return _folded(name) in self._spellings

    def read(self, cell: Any) -> str:
        name = read_name(cell)
        spellings = self._spellings.get(_folded(name), ())
        return next(iter(spellings)) if len(spellings) == 1 else name


def _folded(name: str) -> str:
    whole = _WHOLE.fullmatch(name) if len(name) <= 50 else None
    return whole[1] if whole else unicodedata.normalize("NFKC", name).casefold()
