"""Cells in which a spreadsheet shows an error, and which therefore hold no value."""

UNCALCULATED = "#UNCALCULATED"  # what we read for a formula that has no result yet
UNKNOWN_ERROR = "#VALUE!"
# As xls and xlsb number them.
ERRORS_BY_CODE = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}
# A CSV file has them in the language of the spreadsheet that saved it.
_OTHERS = "#SPILL! #CALC! #ERROR! #NV #WERT! #BEZUG! #ZAHL! #N/D #N/B #VALEUR! #¡VALOR! #¡REF!"

# What is wrong with each such cell.
ERROR_CAUSES = {
    error: f'"{error}" is a spreadsheet\'s error. Mend its formula.'
    for error in [*ERRORS_BY_CODE.values(), *_OTHERS.split()]
} | {UNCALCULATED: "is a formula that was never calculated. Recalculate the workbook, and save it."}


def known_error(shown: str) -> str:
    """The error that a workbook has `shown`, or else one that will be recognised as an error."""
    return shown if shown in ERROR_CAUSES else UNKNOWN_ERROR
