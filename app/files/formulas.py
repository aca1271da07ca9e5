"""Finds the formulas of a sheet whose saved results cannot be trusted. openpyxl shows results or formulas, not both."""

import re
from dataclasses import dataclass, field

RECALCULATE = "Open the workbook in a spreadsheet, have all of it recalculated, and save it"

_FORMULA_CELL = re.compile(
    rb"<(?:\w+:)?c\s([^<>]*)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v\b[^<>]*>([^<]*))?"
)
_REFERENCE = re.compile(rb'\br="([A-Z]+(\d+))"')
_LEFT_TO_THE_READER = re.compile(rb'\bfullCalcOnLoad="(1|true)"')
_SAVED_UNFINISHED = re.compile(rb'\b(calcCompleted|calcOnSave)="(0|false)"')


@dataclass
class Formulas:
    # The references of cells without a result, such as "B2".
    uncalculated: set[str] = field(default_factory=set)
    # The rows with a result that may be out of date.
    doubtful_rows: set[int] = field(default_factory=set)


def find_formulas(sheet_xml: bytes, workbook_xml: bytes) -> Formulas:
    """A program that cannot calculate saves no result, or saves 0 and asks the spreadsheet to calculate on opening."""
    formulas = Formulas()
    placeholders = bool(_LEFT_TO_THE_READER.search(workbook_xml))
    unfinished = bool(_SAVED_UNFINISHED.search(workbook_xml))
    zeros = {}
    any_result = False
    for cell in _FORMULA_CELL.finditer(sheet_xml):
        if not (reference := _REFERENCE.search(cell[1])):
            continue
        result = (cell[2] or b"").strip()
        if not result and b't="str"' not in cell[1]:
            formulas.uncalculated.add(reference[1].decode())
        elif placeholders and result in (b"", b"0"):
            zeros[reference[1].decode()] = int(reference[2])
        else:
            any_result = True
            if unfinished:
                formulas.doubtful_rows.add(int(reference[2]))
    # A program that was given some results may have been given these zeros too.
    if any_result:
        formulas.doubtful_rows.update(zeros.values())
    else:
        formulas.uncalculated.update(zeros)
    return formulas
