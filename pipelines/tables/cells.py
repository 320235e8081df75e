"""The text, numbers and lengths of time in a table's cells."""

import re
import unicodedata
from collections.abc import Iterable

import polars as pl

from pipelines.tables.options import ambiguous
from solvers.core.errors import quoted
from solvers.core.notation.units import SPELLINGS

# What a spreadsheet shows where a formula failed or a column was too narrow, in any of its languages.
ERROR_CELL = (
    r"^(?:#[¡¿]?[^\s\d#]{2,15}[!?]|#[^\s\d]{2,8}/0!|#{3,}|Err:\d{3}"
    r"|#(?:N/[ADBV]|N\.A\.|NV|NB|\p{Cyrillic}/\p{Cyrillic}|I/T|BRAK|YOK))$"
)

_INVISIBLE = r"\x1b\[[0-9;]*m|[\u200b\ufeff]"
_ODD_SPACE = r"[\s\p{Cc}]{2,}|[[\s\p{Cc}]&&[^ ]]"
_FIGURE = r"^([-+−]?[\d.,' ’]*\d(?:[eE][-+]?\d+)?)"
_WRITTEN = {
    "point": r"^[-+]?(?:\d*|[1-9]\d{0,2}(?:[,' ’]\d{3})+)(?:\.\d+)?(?:[eE][-+]?\d+)?$",
    "comma": r"^[-+]?(?:\d*|[1-9]\d{0,2}(?:[.' ’]\d{3})+)(?:,\d+)?(?:[eE][-+]?\d+)?$",
}
_OTHER_SPELLINGS = {
    "ms": "ms msec millis milliseconds",
    "s": "sek sekunde sekunden sekunder sekundy sekund seconde secondes seconden seg segundo segundos secondi saniye "
    "detik сек секунд секунды 秒",
    "min": "m mn minuten minuto minutos minuti minuter minutter minuty minut minuta minuuttia minuutit perc dakika dk "
    "menit мин минут минуты 分 分钟 분",
    "h": "std stunde stunden heure heures horas ore uur uren timmar tim tuntia godz godziny hod hodiny час часы 小时",
    "day": "tage jours dias giorni dagen dagar",
}
_UNIT_WORDS = SPELLINGS | {word: unit for unit, words in _OTHER_SPELLINGS.items() for word in words.split()}
# A spreadsheet stores a length of time as a date after its day 0.
_SHEET_TIME = r"^(?:1899-12-3[01]|190[0-4]-\d\d-\d\d)[ T]\d\d:\d\d:\d\d"
_CLOCK = r"^(?:(\d+)(?: days?,? |d ?|\.))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?$"
_STOPWATCH = r"^([0-9]{1,4}):([0-5][0-9][.,][0-9]+)$"
_AMOUNT = r"(?:(\d+(?:[.,]\d+)?) ?(?:{}),? ?)?"
_SPOKEN = "".join(map(_AMOUNT.format, ("days?|d", "hours?|hrs?|h", "minutes?|mins?|m", "seconds?|secs?|s")))


def tidied(cells: pl.Expr) -> pl.Expr:
    """Text on one line, with single spaces and composed accents. An empty cell is null."""
    text = cells.str.replace_all(_INVISIBLE, "").str.replace_all(_ODD_SPACE, " ").str.strip_chars()
    return text.str.normalize("NFC").replace("", None)


def words_of(text: str) -> tuple[str, ...]:
    """('start', 'time') for 'Start time', 'START_TIME' or 'StartTime', without accents."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", text))
    return tuple(re.findall(r"[^\W_]+", "".join(c for c in apart.casefold() if not unicodedata.combining(c))))


def unit_in(text: str) -> str | None:
    """The time unit that a header such as 'Duration (min)' or 'downtime_hours' names."""
    if re.search(r"(?i)h:mm|mm:ss", text):
        return None
    return next(filter(None, map(unit_named, reversed(words_of(text)))), None)


def unit_named(text: str) -> str | None:
    """The time unit that a cell such as 'Mins.' names, with nothing else."""
    words = words_of(text)
    return _UNIT_WORDS.get(words[0]) if len(words) == 1 and words != ("period",) else None


def decimal_mark(columns: Iterable[pl.Series], usual: str | None) -> str:
    """The mark that these columns' numbers use. `usual` settles 1.234, where the kind of file makes a point likely."""
    figures = pl.concat([_figures(column.unique(maintain_order=True)) for column in columns]).drop_nulls()
    point, comma = (figures.str.contains(_WRITTEN[mark]) for mark in ("point", "comma"))
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    if points or commas:
        return "point" if points >= commas else "comma"
    doubtful = figures.filter(point & comma & figures.str.contains("," if usual == "point" else "[.,]"))
    if len(doubtful):
        doubt = f"in {quoted(doubtful[0])} the mark may be a decimal mark or may separate thousands."
        raise ambiguous(doubt, "decimal", ("point", "comma"))
    return "point"


def leading_numbers(cells: pl.Series, mark: str) -> pl.Series:
    """The number with which each cell opens. One that can only be read with the other mark is read so."""
    figures = _figures(cells)

    def read(mark: str) -> pl.Expr:
        plain = pl.lit(figures).str.replace_all("[,' ’]" if mark == "point" else "[.' ’]", "")
        number = plain.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        return pl.when(pl.lit(figures).str.contains(_WRITTEN[mark]) & number.is_finite()).then(number)

    return pl.select(pl.coalesce(read(mark), read("comma" if mark == "point" else "point"))).to_series()


def after_numbers(cells: pl.Series) -> pl.Series:
    return cells.str.replace(_FIGURE, "").str.strip_chars()


def numbers(cells: pl.Series, mark: str) -> pl.Series:
    """Each cell's number, or null where it holds anything else."""
    return pl.select(pl.when(after_numbers(cells) == "").then(leading_numbers(cells, mark))).to_series()


def spelt_seconds(cells: pl.Series, minutes_first: bool = False) -> pl.Series:
    """The seconds in each cell that spells a length: '1:05:00', '1:05', '5:03.2', '1h 5m', '45 s' or 'PT65M'."""
    text = pl.lit(cells).str.to_lowercase()

    def total(parts: pl.Expr) -> pl.Expr:
        fields = [parts.struct[index].str.replace(",", ".").cast(pl.Float64, strict=False) for index in range(4)]
        weighted = [field * seconds for field, seconds in zip(fields, (86400, 3600, 60, 1), strict=True)]
        return pl.when(pl.coalesce(fields).is_not_null()).then(pl.sum_horizontal(weighted))

    clock = total(text.str.extract_groups(_CLOCK))
    if minutes_first:
        clock = pl.when(text.str.count_matches(":") == 1).then(clock / 60).otherwise(clock)
    watch = text.str.extract_groups(_STOPWATCH).struct.with_fields(pl.field("2").str.replace(",", "."))
    clock = pl.coalesce(clock, watch.struct[0].cast(pl.Float64) * 60 + watch.struct[1].cast(pl.Float64))
    spoken = total(text.str.replace(r"^p(\d+d)?t?", "${1}").str.extract_groups(f"^{_SPOKEN}$"))
    stamp = pl.lit(cells).str.replace("T", " ").str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False)
    # Excel counts a 29 February 1900, so later dates lie one day further from its day 0.
    day_zero = (
        pl.when(stamp.dt.year() == 1904).then(pl.datetime(1904, 1, 1))
        .when(stamp >= pl.datetime(1900, 3, 1)).then(pl.datetime(1899, 12, 30))
        .otherwise(pl.datetime(1899, 12, 31))
    )  # fmt: skip
    sheet = (stamp - day_zero).dt.total_milliseconds() / 1000
    sheet = pl.when(pl.lit(cells).str.contains(_SHEET_TIME)).then(
        pl.when(sheet < 0).then(sheet + 86400).otherwise(sheet)
    )
    return pl.select(pl.coalesce(clock, spoken, sheet)).to_series()


def _figures(cells: pl.Series) -> pl.Series:
    return cells.str.extract(_FIGURE).str.replace("−", "-", literal=True)
