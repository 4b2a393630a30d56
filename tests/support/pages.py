"""Reading a page without a browser."""

import html
import re


def words(answer, first=None, last=None):
    """The text of a page, or of the part from one element's id up to another's."""
    page = answer.text
    if first:
        page = "<" + page[page.index(f'id="{first}"') :]
    if last:
        page = page[: page.index(f'id="{last}"')] + ">"
    page = re.sub(r"data-figure='[^']*'|</?b\b[^>]*>", "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def number(written):
    return float(re.search(r"\d[\d,]*(\.\d+)?", written)[0].replace(",", ""))
