"""What the page and the report both say of a decision, as plain text."""

from collections.abc import Mapping, Sequence

from pipelines.analysis.view import Finding
from pipelines.decisions.citing import Review
from pipelines.decisions.decision import Decision, Entry
from pipelines.decisions.parts import Citation
from pipelines.decisions.paths import Path
from pipelines.decisions.plant import change_words, plant_shape
from pipelines.decisions.standing import Standing, day, in_words, path_of
from solvers.core.answers.wording import listed


def way_notes(decision: Decision, key: str) -> list[str]:
    way, root = decision.ways[key], plant_shape(decision)
    notes = [f"Ruled out: {way.ruled_out}"] if way.ruled_out else []
    notes += [change_words(root, path, value) for path, value in way.changes.items()]
    if excluded := decision.excluded(key):
        notes.append(f"Excludes {listed(map(decision.named, excluded))}.")
    return notes + [
        f"{'Costs' if amount > 0 else 'Saves'} {decision.money(abs(amount))}{' more' * (amount > 0)} with "
        f"{decision.named(other)}."
        for other, amount in decision.extras(key).items()
    ]


def way_state(standing: Standing, key: str) -> str:
    if key in standing.ways:
        return "Chosen"
    return "Ruled out" if standing.decision.ways[key].ruled_out else "Rejected" if standing.decision.decided else ""


def question_notes(decision: Decision, key: str) -> str:
    linked = decision.linked(key)
    links = f" Linked to {listed(map(decision.named, linked))}." if linked else ""
    return f"Weight {decision.questions[key].weight}.{links}"


def finding_of(citation: Citation, review: Review) -> Finding:
    """Where its run is gone, only its sentence is left."""
    return review.finding or Finding(citation.said or review.missing or "")


def evidence_note(review: Review) -> str:
    if review.missing:
        return review.missing
    runs = listed(f"the run of “{run.name}” on {day(run.created_at)}" for run in review.runs)
    if review.contradiction:
        return f"From {runs}. A newer run contradicts it. {review.contradiction}"
    newer = (
        " The newest run lacks what it shows." if review.passed_over else " A newer run agrees." * bool(review.newer)
    )
    return f"From {runs}.{newer}"


def path_rows(standing: Standing) -> Sequence[tuple[Path, Mapping[str, str]]]:
    """The best paths and the chosen one, each with its row of a table."""
    decision, rows = standing.decision, []
    others = [standing.chosen] if standing.chosen and standing.chosen not in standing.paths else []
    varied = len({path.weight for path in (*standing.paths, *others)}) > 1
    for rank, path in enumerate((*standing.paths, *others), 1):
        row = {
            "Path": (str(rank) if path in standing.paths else "Other") + " (chosen)" * (path == standing.chosen),
            "Ways": "; ".join(decision.ways[way].title for way in path.ways) or "None",
            "Cost": decision.money(path.cost),
        }
        rows.append((path, row | ({"Weight resolved": str(path.weight)} if varied else {})))
    return rows


def entry_heading(entry: Entry) -> str:
    by = f" by {entry.ruling.by}" if entry.ruling.by else ""
    verb = "Reopened" if entry.ruling.ways is None else "Decided"
    return f"{verb}{by} on {day(entry.when)} at {entry.when.astimezone():%H:%M %Z}"


def entry_lines(entry: Entry) -> list[tuple[str, str]]:
    """Each with its label. Ways have the titles and costs that they had then."""
    ruling, then = entry.ruling, entry.then
    if ruling.ways is None:
        return [("Why", ruling.why)]
    rejected = [then.named(way) for way in then.ways if way not in ruling.ways]
    return [
        ("What", f"{in_words(then, path_of(entry), most=None)}."),
        ("Why", ruling.why),
        ("Rejected", f"{listed(rejected)}."),
        *(("Known then", caution) for caution in ruling.cautions),
    ]
