"""Where a decision stands: its paths, the chosen one, its evidence, and what a reader should be wary of."""

import pathlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache

from pipelines.decisions.citing import Review, reviews
from pipelines.decisions.decision import Decision, Entry
from pipelines.decisions.editing import rule
from pipelines.decisions.parts import OUTLINE, STATEMENTS, Citation, Question, Ruling
from pipelines.decisions.paths import Path, best_paths, checked, priced
from pipelines.decisions.trial import gains, shortfall, trial_of
from solvers.core.answers.wording import listed, lowered
from solvers.core.errors import InputError, RefusalError
from warehouse.decisions import latest_revisions, runs_stamp
from warehouse.store import Warehouse

_MOST_NAMED = 6


@dataclass(frozen=True)
class Standing:
    """With no `chosen` path, `obstacle` says why."""

    decision: Decision
    paths: Sequence[Path]
    chosen: Path | None
    obstacle: str | None
    reviews: Mapping[str, Review]

    @property
    def ways(self) -> tuple[str, ...]:
        return self.chosen.ways if self.chosen else ()

    @property
    def sentence(self) -> str:
        decision = self.decision
        if self.chosen is None:
            return self.obstacle or ""
        if decision.decided:
            return f"Decided on {day(decision.decided.when)}: {in_words(decision, self.chosen)}."
        said = in_words(decision, self.chosen)
        if self.paths and self.chosen != self.paths[0]:
            return f"The chosen path is {said}. The {self.best} costs {decision.money(self.paths[0].cost)}."
        if len(self.paths) < 2:
            return f"The only path is {said}."
        more = self.paths[1].cost - self.chosen.cost
        runner_up = f"costs {decision.money(more)} more" if more > 0 else "costs the same" if not more else "does less"
        return f"The {self.best} is {said}. The runner-up {runner_up}."

    @property
    def best(self) -> str:
        weighed = any(stage.rule == "affordable" for stage in self.decision.stages.values())
        return "path that does most for the budget" if weighed else "cheapest path"

    @cached_property
    def trial(self) -> str | None:
        """The id of the evidence on the chosen ways together, if they have been evaluated as they now are."""
        with suppress(InputError, RefusalError):
            if self.decision.of(Citation, OUTLINE) and (key := trial_of(self.decision, self.ways)[0]) in self.reviews:
                return key
        return None

    @cached_property
    def together(self) -> str | None:
        return self.gains(self.trial) if self.trial else None

    @cached_property
    def shortfall(self) -> str | None:
        return shortfall(analysis) if self.trial and (analysis := self.reviews[self.trial].analysis) else None

    def gains(self, trial: str) -> str | None:
        return gains(analysis) if (analysis := self.reviews[trial].analysis) else None

    @property
    def relevant(self) -> list[str]:
        """All the evidence but the trials of other paths."""
        return [key for key, each in self.decision.of(Citation).items() if each.parent != OUTLINE or key == self.trial]

    @cached_property
    def flags(self) -> list[str]:
        """Evidence that a newer run contradicts, or that is missing."""
        flags = []
        for key in self.relevant:
            review, name = self.reviews[key], self.decision.named(key)
            if review.contradiction:
                flags.append(f"A newer run contradicts the evidence {name}. {review.contradiction}")
            elif review.missing and not review.waiting:
                flags.append(f"The evidence {name} is missing. {review.missing}")
        return flags

    @property
    def gaps(self) -> list[str]:
        """What must be written before anything is decided."""
        return [
            f"{self.decision.named(key)} does not say {listed(blank, 'or')} yet."
            for key, question in self.decision.questions.items()
            if (blank := [lowered(Question.label(name)) for name in STATEMENTS if not getattr(question, name)])
        ]

    @property
    def cautions(self) -> list[str]:
        """What need not stop a decision, but goes on its record."""
        decision, cautions = self.decision, [*self.flags, *filter(None, [self.shortfall])]
        questions = [decision.ways[way].parent for way in self.ways]
        if bare := [each for each in questions if self.reviews.keys().isdisjoint(decision.within(each))]:
            cautions.append(f"No evidence is cited on {listed(map(decision.named, bare))}.")
        if sum(bool(decision.ways[way].changes) for way in self.ways) > 1 and not self.together:
            cautions.append("The chosen ways have not been evaluated together, and their gains need not add.")
        return cautions


def standing_of(warehouse: Warehouse, decision: Decision) -> Standing:
    paths, chosen, obstacle = [], None, None
    try:
        paths = best_paths(decision)
        chosen = paths[0]
    except RefusalError as refusal:
        obstacle = str(refusal)
    if decision.decided:
        chosen, obstacle = path_of(decision.decided), None
    elif decision.outline.chosen is not None:
        try:
            chosen, obstacle = checked(decision, decision.outline.chosen), None
        except RefusalError as refusal:
            chosen, obstacle = None, obstacle or f"The chosen path no longer holds. {refusal} Choose again."
    return Standing(decision, paths, chosen, obstacle, reviews(warehouse, decision))


@lru_cache(maxsize=256)
def _is_flagged(folder: pathlib.Path, decision_id: str, stamp: str) -> bool:
    return bool(standing_of(warehouse := Warehouse(folder), Decision.load(warehouse, decision_id)).flags)


def flagged(warehouse: Warehouse) -> list[str]:
    """The ids of the decisions whose evidence is contradicted or missing."""
    stamp = runs_stamp(warehouse)
    found = latest_revisions(warehouse).items()
    return [key for key, revision in found if _is_flagged(warehouse.folder, key, f"{stamp} {revision}")]


def decide(warehouse: Warehouse, standing: Standing, why: str, by: str = "") -> Decision:
    """Put the chosen path on record. The decision cannot be changed until it is reopened."""
    if standing.decision.decided:
        raise RefusalError("This has been decided already. Reopen it first.")
    if standing.chosen is None or standing.gaps:
        raise RefusalError(standing.obstacle or " ".join(standing.gaps))
    ruling = Ruling.read({"ways": standing.ways, "why": why, "by": by, "cautions": standing.cautions})
    return rule(warehouse, standing.decision, ruling)


def path_of(entry: Entry) -> Path:
    return priced(entry.then, entry.ruling.ways or ())


def in_words(decision: Decision, path: Path, most: int | None = _MOST_NAMED) -> str:
    """'“A second blender” and “Mark the lanes”, for 52,000 EUR of a budget of 90,000 EUR'."""
    names, budget = [decision.named(way) for way in path.ways], decision.outline.budget
    if most and len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} more ways"]
    within = "" if budget is None else f" of a budget of {decision.money(budget)}"
    return f"{listed(names or ['to leave every question open'])}, for {decision.money(path.cost)}{within}"


def day(moment: datetime) -> str:
    return f"{moment.astimezone():%d %B %Y}".lstrip("0")
