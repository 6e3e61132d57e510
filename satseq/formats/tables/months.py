"""Dates that name their month, such as 5 févr. 2027, in the languages whose words for yes and no are read."""

import re
from functools import cache

from satseq.formats.tables.folding import without_accents

_ENGLISH = "january february march april may june july august september october november december"
# Each text has the twelve months of one language. A slash stands between the forms of one month.
_LANGUAGES = (
    _ENGLISH,
    "januar/jänner februar märz/maerz/mrz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "januari februari mars/marts april maj juni juli augusti september oktober november desember",
    "styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maj/maja czerwiec/czerwca lipiec/lipca"
    " sierpień/sierpnia wrzesień/września październik/października listopad/listopada grudzień/grudnia",
    "leden/ledna únor/února březen/března duben/dubna květen/května červen/června/čvn"
    " červenec/července/čvc srpen/srpna září říjen/října listopad/listopadu prosinec/prosince",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
    "január február március április május június július augusztus szeptember október november december",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "январь/января февраль/февраля март/марта апрель/апреля май/мая июнь/июня июль/июля август/августа"
    " сентябрь/сентября октябрь/октября ноябрь/ноября декабрь/декабря",
)
_SHORTEST = 3  # letters of an abbreviation

_GAP = r"[-/.,'\s]*"
_WEEKDAY = r"(?:[^\W\d]{2,12}(?:-feira)?[.,\s]+(?:(?:den|le|the) )?)?"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|er|o|°)?"
_MONTH = r"(?P<month>[^\W\d]{3,12})"
_OF = r"(?:(?:del?|of) )?"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_LONG_YEAR = r"(?P<year>[0-9]{4})"
_WORD_FOR_YEAR = r"(?: ?(?:r|г|года)\.?)?"
# A short year needs a bare date, since Golf 8 Pro 58 is a model.
_IN_ANY_LANGUAGE = (
    re.compile(rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}"),
    re.compile(rf"{_WEEKDAY}{_DAY}{_GAP}{_OF}{_MONTH}{_GAP}{_OF}{_LONG_YEAR}{_WORD_FOR_YEAR}"),
    re.compile(rf"{_LONG_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}\.?"),
)
_IN_ENGLISH = re.compile(rf"{_WEEKDAY}{_MONTH}{_GAP}{_DAY}[-/.,'\s]+{_YEAR}")
_IN_CHINESE = re.compile(r"([0-9]{4}) ?年 ?([0-9]{1,2}) ?月 ?([0-9]{1,2}) ?日")


def worded_date(text: str) -> tuple[int, ...] | None:
    """The year, month and day of a date that names its month. None for any other text."""
    text = without_accents(text)
    if match := _IN_CHINESE.fullmatch(text):
        return tuple(map(int, match.groups()))
    forms: list[tuple[re.Pattern[str], tuple[str, ...]]] = [(form, _LANGUAGES) for form in _IN_ANY_LANGUAGE]
    for form, languages in [*forms, (_IN_ENGLISH, (_ENGLISH,))]:
        match = form.fullmatch(text)
        if match and (month := _months(languages).get(match["month"])):
            return int(match["year"]), month, int(match["day"])
    return None


@cache
def _months(languages: tuple[str, ...]) -> dict[str, int]:
    """Each month's number under its names, and under each abbreviation that fits no other month."""
    names = {
        name: number
        for language in languages
        for number, forms in enumerate(without_accents(language).split(), 1)
        for name in forms.split("/")
    }
    meanings: dict[str, set[int]] = {}
    for name, number in names.items():
        for length in range(_SHORTEST, len(name)):
            meanings.setdefault(name[:length], set()).add(number)
    abbreviations = {short: min(numbers) for short, numbers in meanings.items() if len(numbers) == 1}
    return abbreviations | names
