"""Reading a report's page as a person does: its sentences and its tables."""

import html
import re
from pathlib import Path


def _plain(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


class Page:
    def __init__(self, file):
        self.markup = re.sub(r'(?s)<style>.*?</style>|src="data:[^"]*"', "", Path(file).read_text())
        alts = re.findall(r'alt="([^"]*)"', self.markup)
        self.text = _plain(self.markup.replace("><", "> <") + " ".join(alts))
        self.summary = _plain(self.markup.split('class="summary">')[1].split("</div>")[0])

    def tables(self, title):
        """Those under a heading, each as rows by their first cell, with cells by their heading."""
        section = re.split("<h[23]", self.markup.split(f"<h3>{title}</h3>")[1])[0]
        found = []
        for table in re.findall(r"(?s)<table>.*?</table>", section):
            (_, *headings), *rows = (
                [_plain(cell) for cell in re.findall(r"<t[hd].*?</t[hd]>", row)]
                for row in re.findall(r"<tr>.*</tr>", table)
            )
            found.append(
                {
                    name: dict(zip(headings, map(_value, cells), strict=True))
                    for name, *cells in rows
                }
            )
        return found

    def table(self, title):
        return self.tables(title)[0]


def _value(cell):
    return int(cell.replace(",", "")) if re.fullmatch(r"[\d,]+", cell) else cell


def assert_adds_up(table, total="Total"):
    rows = [row for name, row in table.items() if name != total]
    sums = {name: value for name, value in table[total].items() if isinstance(value, int)}
    assert sums and sums == {name: sum(row[name] for row in rows) for name in sums}
