"""Writes one description of a workbook as .xlsx, .xls and .ods."""

import io
import re
import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import xlwt


class Styled(NamedTuple):
    value: object
    struck: bool = False
    number_format: str = "General"
    shown: str = ""
    rows: int = 1
    columns: int = 1


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _cells(rows):
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if cell is not None:
                yield i, j, cell if isinstance(cell, Styled) else Styled(cell)


def xlsx(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for i, j, cell in _cells(rows):
            written = sheet.cell(i + 1, j + 1, cell.value)
            if cell.number_format != "General":
                written.number_format = cell.number_format
            if cell.struck:
                written.font = openpyxl.styles.Font(strike=True)
            if cell.rows * cell.columns > 1:
                sheet.merge_cells(None, i + 1, j + 1, i + cell.rows, j + cell.columns)
    book.save(buffer)
    return buffer.getvalue()


def with_shared_strings(data):
    """Moves the texts of an .xlsx workbook's cells into shared strings, as Excel keeps them."""
    strings = []

    def shared(match):
        strings.append(f"<si>{match[1]}</si>")
        return f't="s"><v>{len(strings) - 1}</v>'

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts = {n: re.sub('t="inlineStr"><is>(.*?)</is>', shared, text) for n, text in parts.items()}
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{space}">{"".join(strings)}</sst>'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listed)
    return zipped(parts)


def xls(**sheets):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, j, cell in _cells(rows):
            style = xlwt.easyxf("font: struck_out on" * cell.struck, cell.number_format)
            if cell.rows * cell.columns > 1:
                sheet.write_merge(i, i + cell.rows - 1, j, j + cell.columns - 1, cell.value, style)
            else:
                sheet.write(i, j, cell.value, style)
    book.save(buffer)
    return buffer.getvalue()


def _ods_cell(cell):
    if cell is None:
        return "<table:table-cell/>"
    cell = cell if isinstance(cell, Styled) else Styled(cell)
    facts = 'office:value-type="string"'
    if isinstance(cell.value, int | float):
        facts = f'office:value-type="float" office:value="{cell.value}"'
    facts += f' table:number-rows-spanned="{cell.rows}"'
    facts += f' table:number-columns-spanned="{cell.columns}"'
    facts += ' table:style-name="gone"' * cell.struck
    text = escape(cell.shown or str(cell.value)).replace("\n", "</text:p><text:p>")
    return f"<table:table-cell {facts}><text:p>{text}</text:p></table:table-cell>"


def ods_of(tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>"
        '<style:style style:name="gone"><style:text-properties '
        'style:text-line-through-style="solid"/></style:style></office:automatic-styles>'
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        "</office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content})


def ods(**sheets):
    tables = ""
    for name, rows in sheets.items():
        tables += f"<table:table table:name={quoteattr(name)}>"
        for row in rows:
            tables += f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>"
        tables += "</table:table>"
    return ods_of(tables)
