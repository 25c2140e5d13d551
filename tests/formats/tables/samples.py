"""Small tables of our own, and what should be read from them."""

import io
import zipfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from domain.errors import InputError
from domain.inputs.tables import Reading
from formats.tables import read_table

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
DAYS = [date(2000, 2, 20) + timedelta(n) for n in range(25)]
FLOWS = [990.5 + 1.25 * n for n in range(25)]


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, "table", Reading(**options))


def refused(content, **options):
    with pytest.raises(InputError) as error:
        read(content, **options)
    return str(error.value)


def lines(template, days=DAYS, flows=FLOWS):
    """A row for each day. `d` is its date, `q` its flow and `c` that with a decimal comma."""
    return "".join(
        template.format(d=d, q=q, c=str(q).replace(".", ","), n=n) + "\n"
        for n, (d, q) in enumerate(zip(days, flows, strict=False), 1)
    )


def seen(record):
    values = [None if np.isnan(value) else value for value in record.values.tolist()]
    return record.step, str(record.edges[0]), values


def only(content, **options):
    (record,) = read(content, **options).records
    return seen(record)


def case(name):
    return (Path(__file__).with_name("cases") / name).read_bytes()


DAILY = ("day", "2000-02-20", FLOWS)


def xlsx(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def ods(rows, after=""):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        kind, field = ("date", "date-value") if isinstance(value, date) else ("float", "value")
        return f'<table:table-cell office:value-type="{kind}" office:{field}="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Flows">{body}{after}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()
