"""The recorded benchmark, book/speed.json, as the book's chart and as the README's headline.

Run, this rewrites the headline. With --check it fails if the headline is not what would be written.
"""

import html
import json
import math
import re
import statistics
import sys
import textwrap
from pathlib import Path

BOOK = Path(__file__).resolve().parents[1]
RECORD = BOOK / "speed.json"
UNMEASURED = "No measurement is recorded. `book/measure` makes one."

# Each engine that the chart compares with Maude on the original.
ENGINES = {
    "maude-residual": "the residual, in Maude",
    "native-unspecialized": "native code, unspecialized",
    "native": "native code",
}
ROW = 36


def speedups():
    """For each specification, how many times as fast as Maude each engine ran. Fastest first."""
    rows = {}
    for row in json.loads(RECORD.read_text())["specs"]:
        seconds = row["seconds"]
        if seconds.get("maude") and seconds.get("native"):
            rows[row["name"]] = {name: seconds["maude"] / seconds[name] for name in ENGINES if seconds.get(name)}
    return dict(sorted(rows.items(), key=lambda row: -row[1]["native"]))


def rounded(ratio):
    return f"{ratio:,.0f}" if ratio >= 9.95 else f"{ratio:.1f}"


def chart(rows):
    """A dot for each ratio, on a logarithmic scale. Places are percentages, so the text never shrinks."""
    powers = [math.log10(ratio) for row in rows.values() for ratio in row.values()]
    low, high = min(0, *powers), max(1, *powers)
    height = ROW * len(rows) + 8

    def x(ratio):
        return f"{3 + 82 * (math.log10(ratio) - low) / (high - low):.1f}%"

    parts = []
    for tick in (10**power for power in range(int(high) + 1)):
        parts.append(f'<line class="grid" x1="{x(tick)}" x2="{x(tick)}" y1="0" y2="{height}"/>')
        parts.append(f'<text class="tick" x="{x(tick)}" y="{height + 16}">{tick:,}×</text>')
    for position, (name, row) in enumerate(rows.items()):
        y, end = ROW * position + 27, x(max(1, *row.values()))
        parts.append(f'<text x="{x(1)}" dx="6" y="{y - 10}">{html.escape(name)}</text>')
        parts.append(f'<line x1="{x(min(1, *row.values()))}" x2="{end}" y1="{y}" y2="{y}"/>')
        for engine, ratio in row.items():
            title = f"<title>{ENGINES[engine]}: {rounded(ratio)}×</title>"
            parts.append(f'<circle class="{engine}" cx="{x(ratio)}" cy="{y}" r="5">{title}</circle>')
        parts.append(f'<text class="ratio" x="{end}" dx="10" y="{y + 4}">{rounded(row["native"])}×</text>')
    keys = "".join(f'<span class="{engine}">{words}</span>' for engine, words in ENGINES.items())
    return (
        f'<figure class="speed"><figcaption>Times as fast as the original in Maude<br>{keys}</figcaption>\n'
        f'<svg width="100%" height="{height + 22}">{"".join(parts)}</svg></figure>'
    )


def section():
    if not RECORD.exists():
        return UNMEASURED
    return f"{headline()}\n\n{chart(speedups())}\n\n{RECORD.with_suffix('.md').read_text()}"


def headline():
    if not RECORD.exists():
        return UNMEASURED
    rows = speedups().values()
    native = [row["native"] for row in rows]
    residual = [row["maude-residual"] for row in rows if "maude-residual" in row]
    maude = json.loads(RECORD.read_text())["machine"]["maude"]
    return textwrap.fill(
        f"On {len(native)} of the project's own specifications, native code runs"
        f" **{rounded(statistics.geometric_mean(native))} times as fast as Maude {maude}**"
        f" (geometric mean; from {rounded(min(native))} to {rounded(max(native))})."
        f" On the {len(residual)} that mark a call, Maude itself runs the residual"
        f" {rounded(statistics.geometric_mean(residual))} times as fast as the original.",
        width=100,
    )


if __name__ == "__main__":
    readme = BOOK.parent / "README.md"
    old = readme.read_text(encoding="utf-8")
    before, _, after = re.split(r"(?<=<!-- figures -->\n)(.*)(?=\n<!-- /figures -->)", old, flags=re.S)
    new = before + headline() + after
    if sys.argv[1:] != ["--check"]:
        readme.write_text(new, encoding="utf-8")
    elif new != old:
        sys.exit("the README's figures are not those of book/speed.json: run book/tools/figures.py with Python")
