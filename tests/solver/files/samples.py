"""One simulated cell, computed here from the ideal-diode equation, and ways to write it down."""

import io

import numpy as np

from solver.files import ReadOptions, read_bytes

V = np.round(np.linspace(0, 0.6, 25), 3)


def current(voltage=V, isc=0.0312):
    return np.round(isc - 1e-7 * np.expm1(voltage / 0.047) - voltage / 900, 7)


AMPS = current()
DARK = current(isc=0.0)


def lines(template, *columns):
    """The template filled in for each point; by default with voltage, amperes, milliamperes and row number."""
    columns = columns or (V, AMPS, np.round(AMPS * 1e3, 4), range(len(V)))
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def read(text, name="cell.csv", conditions=None, **options):
    return read_bytes(text.encode() if isinstance(text, str) else text, name, ReadOptions(**options), conditions)


def only(text, **keywords):
    (measurement,) = read(text, **keywords).measurements
    return measurement


def assert_curve(curve, voltage=V, amps=AMPS, kind="light"):
    assert (curve.kind, curve.current_unit) == (kind, "A")
    np.testing.assert_allclose(curve.voltage, voltage, rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(curve.current, amps, rtol=1e-6, atol=1e-12)


def workbook(kind, sheets):
    """`sheets` maps a name to rows."""
    stream = io.BytesIO()
    if kind == "xlsx":
        import openpyxl

        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(list(row))
    elif kind == "xls":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    sheet.write(r, c, value)
    else:
        from odf import opendocument, table, text

        book = opendocument.OpenDocumentSpreadsheet()
        for name, rows in sheets.items():
            sheet = table.Table(name=name)
            for row in rows:
                line = table.TableRow()
                for value in row:
                    is_text = isinstance(value, str)
                    cell = (
                        table.TableCell(valuetype="string")
                        if is_text
                        else table.TableCell(valuetype="float", value=value)
                    )
                    cell.addElement(text.P(text=str(value)))
                    line.addElement(cell)
                sheet.addElement(line)
            book.spreadsheet.addElement(sheet)
    book.save(stream)
    return stream.getvalue()
