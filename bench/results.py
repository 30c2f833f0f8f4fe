"""The results of a comparison, as tables, JSON and a chart."""

from __future__ import annotations

import json
import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from html import escape

from measure import format_table, spread

SUBJECT = "ingot"
COLOURS = ["#999999", "#c4c4c4", "#d55e00", "#e69f00", "#f0e442", "#cc79a7", "#0072b2", "#009e73"]
COLOURS += ["#56b4e9", "#000000"]


@dataclass
class Result:
    """One engine's samples on one workload."""

    run_seconds: list[float] = field(default_factory=list)
    compile_seconds: list[float] = field(default_factory=list)
    peak_megabytes: list[float] = field(default_factory=list)
    failure: str | None = None


@dataclass
class Row:
    group: str
    workload: str
    results: dict[str, Result]

    def seconds(self, engine: str, measure: str = "run_seconds") -> float | None:
        result = self.results.get(engine)
        samples: list[float] = getattr(result, measure) if result and not result.failure else []
        return statistics.median(samples) if samples else None

    def ratio(self, engine: str, base: str, measure: str = "run_seconds") -> float | None:
        seconds, base_seconds = self.seconds(engine, measure), self.seconds(base, measure)
        return seconds / base_seconds if seconds and base_seconds else None

    def baseline(self) -> str:
        return next((engine for engine in self.results if self.seconds(engine)), "")


def mean_ratio(rows: Sequence[Row], engine: str, base: str, measure: str = "run_seconds") -> str:
    ratios = [ratio for row in rows if (ratio := row.ratio(engine, base, measure))]
    if not ratios:
        return "-"
    coverage = f" ({len(ratios)} of {len(rows)})" if len(ratios) < len(rows) else ""
    return f"{statistics.geometric_mean(ratios):.2f}{coverage}"


def worst_ratio(rows: Sequence[Row], engine: str, base: str) -> str:
    ratios = [(ratio, row.workload) for row in rows if (ratio := row.ratio(engine, base))]
    return "{:.2f} ({})".format(*max(ratios)) if ratios and engine != base else "-"


def format_samples(values: Sequence[float]) -> str:
    if not values:
        return "-"
    middle = statistics.median(values)
    text = f"{middle:.0f}" if middle >= 100 else f"{middle:#.3g}"
    return f"{text} ±{spread(values):.0%}" if len(values) > 1 else text


@dataclass
class Comparison:
    machine: str
    absent: dict[str, str]  # for each engine that is absent, the program that it lacks
    engines: list[str]
    rows: list[Row]

    def groups(self) -> dict[str, list[Row]]:
        names = dict.fromkeys(row.group for row in self.rows)
        return {name: [row for row in self.rows if row.group == name] for name in names}

    def _table(self, cell: Callable[[Row, str], str]) -> str:
        def guarded(row: Row, engine: str) -> str:
            result = row.results.get(engine)
            return "-" if not result else "failed" if result.failure else cell(row, engine)

        body = [[row.workload, *(guarded(row, name) for name in self.engines)] for row in self.rows]
        return format_table([["workload", *self.engines], *body])

    def _samples(self, measure: str) -> str:
        return self._table(lambda row, name: format_samples(getattr(row.results[name], measure)))

    def _means(self, cell: Callable[[Sequence[Row], str], str]) -> str:
        body = [
            [group, *(cell(rows, engine) for engine in self.engines)]
            for group, rows in self.groups().items()
        ]
        return format_table([["group", *self.engines], *body])

    def to_markdown(self) -> str:
        first = self.engines[0]
        sections = {
            "Compile time in seconds": self._samples("compile_seconds"),
            "Peak memory of the run in MB": self._samples("peak_megabytes"),
            "Run time in seconds": self._samples("run_seconds"),
            "Run time against the first engine of each row": self._table(
                lambda row, engine: f"{row.ratio(engine, row.baseline()):.2f}"
            ),
            f"Geometric mean of each engine's run time against {first}": self._means(
                lambda rows, engine: mean_ratio(rows, engine, first)
            ),
        }
        if SUBJECT in self.engines[1:]:
            sections[f"Geometric mean of {SUBJECT}'s run time against each engine"] = self._means(
                lambda rows, engine: mean_ratio(rows, SUBJECT, engine)
            )
            sections[f"The worst of {SUBJECT}'s run times against each engine"] = self._means(
                lambda rows, engine: worst_ratio(rows, SUBJECT, engine)
            )
            sections[f"Geometric mean of {SUBJECT}'s compile time against each engine"] = (
                self._means(
                    lambda rows, engine: mean_ratio(rows, SUBJECT, engine, "compile_seconds")
                )
            )
        notes = [f"{name} is absent: no {lacks}" for name, lacks in self.absent.items()]
        notes += [
            f"{engine} failed on {row.workload}: {result.failure}"
            for row in self.rows
            for engine, result in row.results.items()
            if result.failure
        ]
        text = f"{self.machine}. Medians, with half the range as the spread.\n"
        text += "".join(f"\n### {title}\n\n{table}" for title, table in sections.items())
        return text + "\n" + "".join(f"- {note}\n" for note in notes)

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1) + "\n"

    def to_svg(self) -> str:
        """Bars of run time against each row's baseline; the longest are cut, and show a number."""
        left, length, bar, gap, width = 130, 600, 9, 10, 800
        colours = {name: COLOURS[i % len(COLOURS)] for i, name in enumerate(self.engines)}
        ratios = [
            {name: ratio for name in self.engines if (ratio := row.ratio(name, row.baseline()))}
            for row in self.rows
        ]
        most = min(6, math.ceil(max((max(row.values()) for row in ratios if row), default=1)))
        parts = [
            svg_text(10, 18, "Run time against the first bar of each group; shorter is faster")
        ]
        for i, name in enumerate(self.engines):
            x, y = 10 + i % 5 * 150, 30 + i // 5 * 16
            parts += [svg_box(x, y, 10, 10, colours[name]), svg_text(x + 14, y + 9, name)]
        top = y = 56 + (len(self.engines) - 1) // 5 * 16
        for row, bars in zip(self.rows, ratios):
            parts.append(svg_text(10, y + len(bars) * bar / 2 + 4, row.workload))
            for name, ratio in bars.items():
                size = min(ratio, most) / most * length
                parts.append(svg_box(left, y, size, bar - 1, colours[name]))
                parts.append(svg_text(left + size + 4, y + bar - 1, f"{ratio:.2f}", 9))
                y += bar
            y += gap
        grid = []
        for tick in range(most + 1):
            at = left + tick / most * length
            grid += [svg_box(at, top, 1, y - top, "#dddddd"), svg_text(at - 3, y + 12, str(tick))]
        head = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{y + 22}"'
        background = svg_box(0, 0, width, y + 22, "#ffffff")
        return "\n".join(
            [f'{head} font-family="sans-serif">', background, *grid, *parts, "</svg>\n"]
        )


def svg_box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.0f}" y="{y:.0f}" width="{width:.0f}" height="{height}" fill="{colour}"/>'


def svg_text(x: float, y: float, text: str, size: int = 12) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}">{escape(text)}</text>'
