"""What headers call their columns, in the products and languages that plants use."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=20_000)
def folded(text: str) -> str:
    """Without differences of letter case, character width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def words(text: str) -> str:
    """Folded, with one space for any punctuation."""
    return " ".join(re.findall(r"[^\W_]+", folded(text)))


class Vocabulary:
    """`header in vocabulary` holds if the header, without spaces and punctuation, matches."""

    def __init__(self, *patterns: str) -> None:
        self._pattern = re.compile("|".join(patterns))

    def __contains__(self, header: str) -> bool:
        return len(header) < 200 and bool(self._pattern.fullmatch(words(header).replace(" ", "")))


TIME = Vocabulary(
    ".*(date|time|stamp|datum|zeit|fecha|heure|horodat|tijd|czas|дата|время|epoch).*",
    ".*(日時|日付|時刻|月日|採水日|採取日|測定日|日期|时间|날짜|일시|시간).*",
    "t|ts|dt|utc|unix|day|tag|data|dataora|hora|ora|tid|dato|sampled|collected|時間|日",
)
# Times in a lab's export that are not when the water was sampled, and lengths of time.
OTHER_TIME = Vocabulary(
    ".*(analy|receiv|report|prep|enter|approv|print|export|modif|updat|creat|insert|server).*",
    ".*(run|duration|elapsed|settl|retention|detention|laufzeit|eingang|分析|報告|受付|運転).*",
    ".*(calibr|kalibr|clean|maint|service|wartung|校正|点検).*|(last|next).*",
    "(end|stop|due|to|bis).*|.*(end|ende)",
)
YEAR = Vocabulary("year|yr|yyyy|jahr|année|año|年")
MONTH = Vocabulary("month|mo|mon|monat|mois|mes|月")
DAY = Vocabulary("day|dd|dayofmonth|date|tag|datum|jour|día|日|日付|日にち")
HOUR = Vocabulary("hour|hr|hh|hourending|stunde|時|時刻|時間")
MINUTE = Vocabulary("minute|min|分")
MILLISECOND = Vocabulary("millitm|ms|msec|millis|milliseconds?")

TAG = Vocabulary(
    "(tag|var|variable|point|pipoint|item|signal|channel|sensor|parameter|param|analyte|test)"
    "(name|path|id)?",
    "name|path|nodeid|datapoint|attribute|metric|analysis|determinand|constituent|component",
    "characteristicname|measurement|valuename|valueid|variablenname|messgrösse|kanal|paramètre",
    "(測定|分析|試験|検査)?項目名?|タグ名?|信号名称?|名称",
)
PLACE = Vocabulary(
    "(sample|sampling|monitoring)?(location|site|station)(name|id)?|(sample|sampling)point",
    "samplename|basin|train|messstelle|probenahmestelle|(採水|採取|測定)(場所|地点|箇所)|試料名|系列",
)
VALUE = Vocabulary(
    "(var|float|real|int|v|num|numeric|tag|raw|double|measured|process|result)?values?y?",
    "(final|reported|numeric)?results?|(reported|dmr|resultmeasure)value|reading|val|pv|concentration",
    "(mess)?wert|ergebnis|valeur|valor|valore|waarde|(測定|分析|計測)?(値|結果)|数値",
)
UNIT = Vocabulary(
    "(result|reported|value|eng|engineering)?(measure)*units?(ofmeasure|code|name)?",
    "uom|eu|einheit|unité|unidad|単位",
)
LIMIT = Vocabulary(
    "m?[dr]l|pql|lo[dqr]|(method)?(detection|reporting|quanti(fic|t)ation)+limit(measure|value)*",
    "limitof(detection|quanti(fic|t)ation)|(bestimmungs|nachweis)grenze|(定量|検出)下限値?",
)

QUALITY_WORDS = (
    "(data|opc|tag|value|result)?(quality|status)(code|detail|flag|identifier)?|dataintegrity|"
    r"validity|valid|q|qc|qual|sts\d*|(is)?good|(is)?questionable|remarkcode|"
    "(lab|result|data|value|measure|validator|interpreted)*(qualifiers?|flags?)(code)?|"
    "qualität|qualité|品質|状態|ステータス"
)
QUALITY = Vocabulary(QUALITY_WORDS)
ROW_KIND = Vocabulary(
    "(sample|qa?c|qaqc|result|activity)(type|class|purpose)(code)?|aggregate|statistic"
)

SUMMARY_WORDS = (
    "(grand|sub|daily|weekly|monthly)? ?(totals?|sum|mean|average|avg|median|min(imum)?|"
    "max(imum)?)|sd|std(dev)?|stdev|count|summe|mittel(wert)?|moyenne|平均値?|最[大小高低]値?|[合小]計"
)
SUMMARY = Vocabulary(SUMMARY_WORDS)
