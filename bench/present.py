"""The results as a Markdown table and as a plot."""

import os
import re
import textwrap
from pathlib import Path
from typing import Sequence

from matplotlib import pyplot  # type: ignore

from .measure import rounded
from .suites import Row

TITLE_COLUMNS = 45


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{os.cpu_count()} cores of {model[1] if model else 'an unknown processor'}"


def target(row: Row) -> str:
    limits = {"mean": row.mean_limit, "each": row.each_limit}
    return ", ".join(f"{name} at most {limit:g}" for name, limit in limits.items() if limit)


def line(row: Row) -> str:
    """A row without a target lists figures that are not alike, so it has no mean either."""
    figures = "<br>".join(f"{name} {figure}" for name, figure in row.figures.items())
    judgement = ["", "", ""]
    if target(row):
        judgement = [rounded(row.mean), target(row), "yes" if row.is_met else "**no**"]
    return f"| {' | '.join([row.title, *judgement, figures])} |"


def table(rows: Sequence[Row]) -> str:
    head = ["| What | Mean | Target | Met | Medians, with the range |", "|---|---|---|---|---|"]
    return "\n".join([*head, *map(line, rows)]) + "\n"


def plot(rows: Sequence[Row], path: Path) -> None:
    """Draws the rows that compare the time of several programs; the line is the peer's time."""
    shown = [row for row in rows if row.title.startswith("Recording")]
    if not shown:
        return
    pyplot.switch_backend("svg")
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "tracehook", "font.size": 9})
    height = (len(shown) + 1) // 2
    canvas, panels = pyplot.subplots(height, 2, figsize=(9, 2 * height), squeeze=False)
    for row, panel in zip(shown, panels.flat):
        figures = list(row.figures.values())
        spread = [[f.median - f.low for f in figures], [f.high - f.median for f in figures]]
        panel.barh(list(row.figures), [f.median for f in figures], xerr=spread, color="#4878a8")
        panel.axvline(1, color="#b04030")
        panel.invert_yaxis()
        panel.set_title(textwrap.fill(row.title, TITLE_COLUMNS), fontsize=9, loc="left")
        panel.spines[["top", "right"]].set_visible(False)
    for panel in panels.flat[len(shown) :]:
        panel.remove()
    canvas.supxlabel(
        "wall time as a ratio; shorter is better, and the red line is the other's time", fontsize=9
    )
    canvas.tight_layout()
    canvas.savefig(path, metadata={"Date": None, "Creator": None})
