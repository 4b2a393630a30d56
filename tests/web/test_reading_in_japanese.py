import html
import re

import pytest
from playwright.sync_api import expect

from app.common.language import translate
from app.plant.catalogue import SIGNALS
from app.services.access import COMMAND_LINE
from app.services.advice import decisions, runs
from tests.support.pages import words
from tests.support.routes import every_route

TODAY = "/plants/mill"
SWAGGER_UI = "/docs"
JAPANESE = {"Accept-Language": "ja-JP,ja;q=0.9"}
# Names that a user gave, and commands.
AS_THEY_ARE = r"Mill Lane|command line|English|flocwise (worker|serve|backtest|plant add)"
_SPOKEN = r'(?:aria-label|title|placeholder|hx-confirm)="([^"]*)"|"(?:name|text)":"([^"]*)"'


@pytest.fixture
def advice(db, mill):
    found = runs.make(db, COMMAND_LINE, "mill").recommendation
    decisions.record(db, COMMAND_LINE, found.id, decisions.Choice("override", "do", 1.8, "低水温"))
    return found


@pytest.fixture
def reader(web):
    client = web("admin", "佐藤")
    client.post("/account/language", data={"language": "ja"})
    return client


def english_in(page):
    """Two English words in a row, or a label that has a translation. Charts' labels count."""
    page = re.sub(r"<(code|pre|textarea)\b.*?</\1>", "", page, flags=re.DOTALL)
    pieces = [*re.split(r"<[^>]*>", page), *map("".join, re.findall(_SPOKEN, page))]
    pieces = [re.sub(AS_THEY_ARE, "", html.unescape(piece)).strip() for piece in pieces]
    return [
        piece
        for piece in pieces
        if piece not in SIGNALS
        if re.search(r"\b[A-Za-z][a-z]+ [a-z]{2,}\b", piece) or translate("ja", piece) != piece
    ]


def test_an_operator_chooses_japanese_and_reads_the_advice_and_a_refusal_in_it(signed_in, advice):
    page = signed_in("operator")
    page.goto(TODAY)
    page.get_by_role("button", name="Menu of operator").click()
    page.get_by_role("button", name="日本語").click()
    expect(page.locator("html")).to_have_attribute("lang", "ja")
    wasting = page.locator("#setpoint-waste_flow")
    expect(wasting).to_contain_text("余剰汚泥量")
    expect(wasting).to_contain_text(re.compile(r"SRTを[\d.]+ dにするには.+の汚泥を引き抜きます。"))
    expect(page.locator("#setpoint-fm")).to_contain_text("BOD-SS負荷")
    expect(page.locator("#chart-mlss g.xtick").first).to_have_text(re.compile(r"^\d+/\d+$"))

    page.get_by_role("button", name="余剰汚泥量を手動変更").click()
    page.get_by_role("dialog").get_by_label(re.compile("^値")).fill("たくさん")
    refusal = "余剰汚泥量：「たくさん」はm³/d単位の数値ではありません。"
    expect(page.locator("#preview")).to_contain_text(refusal)


def test_no_page_has_english_left_in_it(reader, web, advice):
    assert english_in(web("viewer", "ana").get(TODAY).text)
    found = {}
    for route in every_route():
        if route.is_page and route.method == "GET" and route.path != SWAGGER_UI:
            answer = route.ask(reader, headers=JAPANESE if route.path == "/sign-in" else {})
            if "text/html" in answer.headers.get("Content-Type", ""):
                found[route.url()] = english_in(answer.text)
    assert {TODAY, f"{TODAY}/what-if", f"{TODAY}/review/model", "/people"} <= found.keys()
    assert {address: pieces for address, pieces in found.items() if pieces} == {}


def test_an_imports_account_and_its_refusal_are_in_japanese(reader, mill):
    def upload(content):
        return reader.post(f"{TODAY}/data/imports", files={"files": ("7月.csv", content)})

    account = words(upload("date,mlss\n2024-07-01,3000\n2024-07-02,欠\n2024-07-03,3010\n".encode()))
    assert "コンマ区切りテキスト、見出しは1行目" in account
    assert 'mlss: 数値でない（例："欠"）（3行目）。' in account
    assert "7月.csv: ファイルが空です。" in words(upload(b""))


def test_the_browsers_language_holds_until_one_is_chosen_and_rest_stays_in_english(
    web, client, mill
):
    ana = web("viewer", "ana")
    assert "処理場「mil」はありません。" in words(ana.get("/plants/mil", headers=JAPANESE))
    ana.post("/account/language", data={"language": "en"})
    assert 'There is no plant "mil".' in words(ana.get("/plants/mil", headers=JAPANESE))
    assert "There is no plant" in client().get("/api/v1/plants/mil/forecast", headers=JAPANESE).text
