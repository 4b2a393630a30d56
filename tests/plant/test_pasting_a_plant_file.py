import pytest

from app.common.errors import Refusal
from app.plant import plant_file

CLEAN = """id = "a"
name = "St Mary’s “North” works"  # it's the old one
timezone = "UTC"
step = "15min"
[tank]
volume = "4000 m3"
[signals]
mlss = { column = "MLSS #2", unit = 'g/L' }
"""
SAVED = {
    "no-break spaces": CLEAN.replace(" = ", "\xa0=\u202f").replace("4000 m3", "4000\xa0m3"),
    "a code fence": f"```toml\n{CLEAN}```\n",
    "a fence in a message": f"Here is the file:\n\n```\n{CLEAN}```\nRegards",
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "line separators": CLEAN.replace("\n", "\u2028"),
    "two byte-order marks": "\ufeff\ufeff" + CLEAN,
    "curly quotes": CLEAN.replace('"MLSS #2"', "“MLSS #2”").replace("'g/L'", "‘g/L’"),
    "one curly quote": CLEAN.replace('"UTC"', '"UTC”').replace('"15min"', "„15min“"),
    "zero-width characters": CLEAN.replace("step", "\u200bst\xadep").replace("UTC", "UTC\u200e"),
    "full-width signs": CLEAN.replace(" = ", "\u3000＝").replace("[tank]", "［tank］"),
}


def opened(content):
    return plant_file.parse(plant_file.decode(content, "plant.toml"), "plant.toml")


@pytest.mark.parametrize("how", SAVED)
def test_a_pasted_plant_file_reads_like_a_clean_one(how):
    assert opened(SAVED[how].encode()) == plant_file.parse(CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_plant_file_is_read_in_any_form_of_unicode(encoding):
    assert opened(CLEAN.encode(encoding)) == plant_file.parse(CLEAN)


def test_a_name_keeps_its_own_spaces_when_the_syntax_is_tidied():
    source = SAVED["a code fence"].replace("St Mary’s", "北部\u3000処理場")
    assert opened(source.encode()).name.startswith("北部\u3000処理場")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace('"4000 m3"', "40²").encode(), "Line 6 has the character U+00B2"),
        (CLEAN.replace('"UTC"', "“UTC").encode(), "Line 3 has the character U+201C LEFT DOUBLE"),
        (CLEAN.replace("MLSS #2", "C:\\logs").encode(), "single quotes"),
        (f"```\r{CLEAN}mlss = 1\r```".encode(), "line 10"),
        (CLEAN.replace("\n", "\r").encode("mac-roman"), "line 2 is not UTF-8"),
        (b"{\\rtf1\\ansi id = 1}", "Save it as plain text"),
    ],
)
def test_a_plant_file_whose_meaning_is_not_plain_is_refused_with_the_cause(content, cause):
    with pytest.raises(Refusal) as caught:
        opened(content)
    assert cause in str(caught.value)
