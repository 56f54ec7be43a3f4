"""Run as a script: a workbook on standard input, its sheets as JSON on standard output.

A damaged workbook can make the native parser abort, which must not take the app down with it.
"""

import contextlib
import io
import json
import sys

MEMORY_BYTES = 2 * 1024**3


def cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value)


def main(max_cells: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets, cells = [], 0
    for index, about in enumerate(book.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_index(index)
        if sheet.end is None:
            continue
        cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
        if cells > max_cells:
            break
        rows = [[cell_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        sheets.append((about.name, about.visible != SheetVisibleEnum.Visible, rows))
    sys.stdout.write(json.dumps({"cells": cells, "sheets": sheets}))


if __name__ == "__main__":
    main(int(sys.argv[1]))
