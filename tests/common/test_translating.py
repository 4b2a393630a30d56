"""If one of these fails, run `python -m tests.translations` and translate what it lists."""

import ast
import re
from collections import defaultdict

import pytest

from app.common.errors import Refusal
from app.common.language import preferred
from app.common.text import Style, Text, joined, quantity, text
from app.plant.plant_file import parse
from tests.translations import RETIRED, TRANSLATED, marked, messages, written

JAPANESE = Style(language="ja")


def placeholders(message):
    return set(re.findall(r"\{\w+\}|%\(\w+\)s", message))


@pytest.mark.parametrize("language", TRANSLATED)
def test_every_message_is_translated_and_none_is_left_over(language):
    known = written(language)
    assert [message for message in messages() if not known.get(message)] == []
    assert known.keys() - messages().keys() == written(language, RETIRED).keys()


@pytest.mark.parametrize("language", TRANSLATED)
def test_a_translation_has_its_messages_placeholders_and_can_be_filled_in(language):
    for message, translated in written(language).items():
        if not translated or message not in messages():
            continue
        assert placeholders(translated) == placeholders(message), message
        if any(name.startswith("templates/") for name in messages()[message]):
            assert "%(" not in translated % defaultdict(str), message
        elif placeholders(message):
            assert not placeholders(translated.format_map(defaultdict(str))), message


def test_no_message_is_put_together_before_it_is_translated():
    def glued(node):
        formatted = isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "format"
        return formatted or isinstance(node, ast.JoinedStr | ast.BinOp)

    assert [f"{name}:{node.lineno}" for name, node in marked() if glued(node)] == []


def test_a_stored_reason_reads_in_the_readers_language_and_units():
    reason = joined(
        text("It takes out {wasted} today.", wasted=quantity(45.359237, "mass")),
        text("Overridden."),
    )
    stored = Text.model_validate_json(reason.model_dump_json())
    assert str(stored) == "It takes out 45.4 kg today. Overridden."
    in_pounds = Style("us", language="ja")
    assert in_pounds.show(stored) == "今日の引抜きは100 lbです。手動変更されています。"


def test_a_stored_sentence_that_has_since_been_reworded_still_reads_in_japanese():
    stored = Text(
        template="Effluent ammonia is {ammonia} at a DO of {do}, so no more air is needed.",
        parts={"ammonia": 1, "do": 2},
    )
    assert stored.template not in messages()
    assert JAPANESE.show(stored) == "DO 2で処理水NH4-Nは1なので、増風は不要です。"


def test_an_unknown_sentence_stays_in_english():
    assert JAPANESE.show(text("Waste {x} more.", x=2)) == "Waste 2 more."


def test_the_faults_of_a_plant_file_are_told_in_japanese_and_keep_what_was_typed():
    source = 'id = "a"\nname = "A"\ntimezone = "{Today}"\nstep = "1d"\n'
    source += "[tank]\nvolume = -1\n[signals]\nmlsss = {}\n"
    with pytest.raises(Refusal) as refused:
        parse(source)
    zone, volume, signal = JAPANESE.show(refused.value.message).splitlines()
    assert zone.startswith("施設ファイル: timezone: 「{Today}」はタイムゾーンではありません。")
    assert volume == "施設ファイル: tank.volume: 0より大きくしてください（現在は-1）。"
    assert "「mlsss」は測定項目ではありません。「mlss」の誤りではありませんか。" in signal


@pytest.mark.parametrize(
    ("header", "language"),
    [("ja-JP,ja;q=0.9,en;q=0.8", "ja"), ("de, ja;q=0.5", "ja"), ("en-GB,ja", "en"), ("", "en")],
)
def test_the_browsers_first_known_language_is_the_default(header, language):
    assert preferred(header) == language
