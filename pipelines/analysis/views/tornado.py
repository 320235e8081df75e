"""What matters most: each input moved down and up while the others stay, and a model's own slopes."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from pipelines.analysis.evidence.dimensions import Position
from pipelines.analysis.evidence.results import Cell
from pipelines.analysis.judging.measure import quantity, signed, size
from pipelines.analysis.judging.ranking import is_noisy, is_real, joint_confidence
from pipelines.analysis.view import Finding, Plot
from pipelines.analysis.views.base import Analysis
from pipelines.studies.grid.axes import BASELINE
from pipelines.studies.grid.variations import SENSITIVITY, Move
from pipelines.studies.inputs import Input, in_a_sentence
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import figure, listed
from solvers.core.notation.keys import split_key
from solvers.core.simulation.statistics import difference

_MOST_BARS = 20
_RUNNERS_UP = 2
_FRACTIONS = {"10": "a tenth", "20": "a fifth", "25": "a quarter", "50": "half"}


class Effect(NamedTuple):
    """What one move does to the metric. A move that failed or misses a limit has no `gap`."""

    move: Move
    cell: Cell
    gap: Estimate | None


class Tornado(Analysis):
    title = "What matters most?"
    method = (
        "Each input is moved down and up while the others stay. A change is measured against the unmoved plant, "
        "replication by replication, and its interval is widened for the number of moves (Bonferroni), so that all "
        "hold together at 95%."
    )

    def objection(self) -> str | None:
        return super().objection() or (None if self._moves else "This study moves no inputs.")

    @cached_property
    def _moves(self) -> list[Move]:
        return self.first.grid.variations.moves if self.first.grid.variations else []

    def answer(self, at: Position) -> Finding:
        steps = [BASELINE, *(move.name for move in self._moves)]
        unmoved, *cells = self.first.cells([{**at, SENSITIVITY: step} for step in steps], self.keys)
        base = self.first.estimate(unmoved, self.measure)
        if base is None:
            reason = unmoved.trouble or f"has no figure for {self.measure.name}"
            sentence = f"Nothing can be ranked here: the unmoved plant {reason}."
            return Finding(sentence, caveats=[*filter(None, [unmoved.failure])], cells=[unmoved])
        effects = [self._effect(move, cell, base) for move, cell in zip(self._moves, cells, strict=True)]
        sentence, unsettled = self._sentence(effects, base)
        notes = [f"With nothing moved, {self.measure.name} is {self.measure.said(base)}."]
        caveats = [
            f"After {_doing(move)}, the plant {cell.trouble}. {cell.failure or ''}".rstrip()
            for move, cell, _ in effects
            if cell.trouble and not cell.missing
        ]
        ranked = _by_swing(effects)
        plot = Plot("tornado", "", self._bars(ranked[:_MOST_BARS]), self.measure.gap_title)
        table = [*map(self._row, ranked)]
        return Finding(sentence, notes, [plot], table, unsettled, caveats=caveats, cells=[unmoved, *cells])

    def _effect(self, move: Move, cell: Cell, base: Estimate) -> Effect:
        moved = None if cell.trouble else self.first.estimate(cell, self.measure)
        gap = moved and difference(moved, base, joint_confidence(len(self._moves)))
        round_off = gap and not is_noisy(gap) and not is_real(gap, base.value)
        return Effect(move, cell, Estimate(0.0) if round_off else gap)

    def _sentence(self, effects: Sequence[Effect], base: Estimate) -> tuple[str, bool]:
        measure = self.measure

        def gain(gap: Estimate) -> float:
            return abs(gap.value) if measure.better is None else gap.value if measure.better == "higher" else -gap.value

        best: dict[Input, tuple[Move, Estimate]] = {}
        measured = [(effect.move, effect.gap) for effect in effects if effect.gap]
        for move, gap in sorted(measured, key=lambda pair: -gain(pair[1])):
            if gain(gap) > 0 and is_real(gap, base.value):
                best.setdefault(move.input, (move, gap))
        if not best:
            noisy = any(is_noisy(gap) for _, gap in measured)
            verb = "changes" if measure.better is None else "improves"
            return f"None of these moves {verb} {measure.name}{' by more than the noise' if noisy else ''}.", noisy
        (move, gap), *rest = list(best.values())[: 1 + _RUNNERS_UP]
        doing = _doing(move)
        sentence = (
            f"{doing[0].upper()}{doing[1:]} {'matters' if measure.better is None else 'gains'} most: "
            f"{measure.name} {'rises' if gap.value > 0 else 'falls'} by {measure.said_gap(gap)}."
        )
        if not rest:
            return sentence, False
        sentence += f" Next come{'s' * (len(rest) == 1)} {listed(f'{_doing(each)} ({size(by)})' for each, by in rest)}."
        lead = difference(_unsigned(gap), _unsigned(rest[0][1]), joint_confidence(len(self._moves)))
        if is_real(lead, base.value):
            return sentence, False
        return f"{sentence} The first two are {'too close to call' if is_noisy(lead) else 'level'}.", is_noisy(lead)

    def _bars(self, ranked: Sequence[Sequence[Effect]]) -> list[dict[str, object]]:
        return [
            {
                "name": move.input.label,
                "series": "Input raised" if move.up else "Input cut",
                "value": gap and gap.value,
                "half_width": gap and gap.half_width,
                "text": f"{'Raised' if move.up else 'Cut'}: {signed(gap) if gap else cell.trouble or 'no figure'}",
                "remark": "" if gap else cell.trouble or "",
            }
            for effects in ranked
            for move, cell, gap in effects
        ]

    def _row(self, effects: Sequence[Effect]) -> dict[str, str]:
        moved, time_unit = effects[0].move.input, self.first.grid.study.time_unit
        titles = {up: self.measure.of_gaps(f"Change when {'raised' if up else 'cut'}") for up in (False, True)}
        row = {"Input": moved.label, **dict.fromkeys(titles.values(), "")}
        row |= {"In the study": quantity(moved.value, moved.unit, time_unit), "Cut to": "", "Raised to": ""}
        for move, cell, gap in effects:
            row["Raised to" if move.up else "Cut to"] = quantity(move.value, moved.unit, time_unit)
            row[titles[move.up]] = signed(gap) if gap else (cell.trouble or "").capitalize()
        return row


class Slopes(Analysis):
    title = "Slopes"
    method = "The model works out these slopes itself, in the same evaluation as the metric."

    def objection(self) -> str | None:
        return super().objection() if self.metrics else "This model gives no slopes of its own."

    @cached_property
    def metrics(self) -> list[str]:
        sloped = {self.first.grid.model.metric(key).gradient_of for key in self.first.keys}
        return [key for key in self.first.keys if key in sloped]

    @property
    def keys(self) -> list[str]:
        return [key for key in self.first.keys if self.first.grid.model.metric(key).gradient_of == self.measure.key]

    def answer(self, at: Position) -> Finding:
        (cell,) = self.first.cells([at], self.keys)
        measures = map(self.measure_of, self.keys)
        found = [(each, slope) for each in measures if (slope := self.first.estimate(cell, each))]
        if not found:
            return Finding(f"There are no slopes here: the plant {cell.trouble or 'gave none'}.")
        found.sort(key=lambda pair: -abs(pair[1].value))
        steepest, slope = found[0]
        declared = self.first.grid.model.metric(steepest.key)
        one_kind = len({split_key(each.key)[0] for each, _ in found}) == 1
        names = [", ".join(split_key(each.key)[1]) or each.label if one_kind else each.label for each, _ in found]
        bars = [
            {"name": name, "value": each.value, "half_width": each.half_width, "text": signed(each), "role": "plain"}
            for name, (_, each) in zip(names, found, strict=True)
        ]
        return Finding(
            f"The steepest slope of {self.measure.name} is {steepest.name}: {steepest.said(slope)}.",
            [declared.help],
            [Plot("ranked", "", bars[:_MOST_BARS], steepest.titled(declared.label) if one_kind else "Slope")],
            [{"Slope": each.label, "Value": each.said(value)} for each, value in found],
            cells=[cell],
        )


def _by_swing(effects: Sequence[Effect]) -> list[list[Effect]]:
    """Each input's effects, the input with the widest swing first. One that can stop the plant leads."""
    inputs: dict[Input, list[Effect]] = {}
    for effect in effects:
        inputs.setdefault(effect.move.input, []).append(effect)

    def swing(moves: list[Effect]) -> tuple[bool, float]:
        values = [0.0, *(effect.gap.value for effect in moves if effect.gap)]
        return any(effect.cell.unstable for effect in moves), max(values) - min(values)

    return sorted(inputs.values(), key=swing, reverse=True)


def _unsigned(gap: Estimate) -> Estimate:
    if gap.value >= 0:
        return gap
    return Estimate(-gap.value, gap.half_width, None if gap.replications is None else -gap.replications)


def _doing(move: Move) -> str:
    """ "cutting Weld's repair time by a tenth"."""
    moved = move.input
    opening = f"{'raising' if move.up else 'cutting'} {in_a_sentence(moved.label)}"
    if moved.whole:
        return f"{opening} by {figure(abs(move.value - moved.value))}"
    share = figure(100 * abs(move.value / moved.value - 1))
    return f"{opening} by {_FRACTIONS.get(share, f'{share}%')}"
