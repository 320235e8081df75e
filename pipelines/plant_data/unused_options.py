"""What the user said that none of the files has a use for. It is refused, or it would seem to have been heeded."""

from collections.abc import Iterator, Sequence

from pipelines.plant_data.logs import Log
from pipelines.studies.sections.data import KINDS, LogMapping
from pipelines.tables.options import spelt
from solvers.core.answers.wording import listed
from solvers.core.errors import quoted


def unused_options(logs: Sequence[Log], mapping: LogMapping) -> Iterator[str]:
    kinds, forms = dict.fromkeys(log.kind for log in logs), {log.form for log in logs}
    read_as = f"this is read as {listed(KINDS[kind] for kind in kinds)}"
    for role, header in mapping.columns.items():
        if header and not any(role in log.mapping.columns for log in logs):
            yield (
                f"the column {quoted(header)} cannot be used as the {role.replace('_', ' ')}, since {read_as}. "
                f"Leave it out, or set {spelt('kind')}."
            )
    is_timed = any(log.kind != "demand" and log.records["start"].count() for log in logs)
    needs = {
        "period": ("demand" in kinds, read_as),
        "reasons": (any(log.is_of_stops for log in logs), read_as),
        "duration_unit": (any(log.mapping.duration_unit for log in logs), "no duration that is read lacks a unit"),
        "calendar": (is_timed, "no row has a time of day that matters"),
        "time_zone": (is_timed, "no row has a time of day that matters"),
        "date_order": (any(log.records["start"].count() for log in logs), "no date is read"),
        "sheet": ("workbook" in forms, "only a workbook has sheets"),
        "encoding": ("text" in forms, "it is only for text files"),
        "separator": ("text" in forms, "it is only for text files"),
        "header_row": (forms != {"parquet"}, "a Parquet file names its own columns"),
    }
    for option, (is_used, why) in needs.items():
        if getattr(mapping, option) and not is_used:
            name = "'reasons' (--planned and the like)" if option == "reasons" else spelt(option)
            yield f"{name} cannot be used, since {why}. Leave it out."
