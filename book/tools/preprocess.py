"""An mdBook preprocessor that takes code and output from the repository, so that no page holds a copy.

Each directive stands on a line of its own, with arguments as a shell would split them:

    {{#snapshot FOLDER/NAME}}       snapshots/FOLDER/NAME.snap, without insta's header
    {{#residual NAME}}              snapshots/residual/NAME.snap, without the marked equations
    {{#excerpt PATH FIRST LAST}}    a file from the line that has FIRST to the next that has LAST
    {{#residuum ARGUMENTS}}         what the command prints
    {{#trees NAME}}                 the drawings of `residuum explain specs/NAME.maude`
    {{#drawn NAME N}}               the first drawing of command N in `residuum run specs/NAME.maude --draw`
    {{#figures}}                    the chart and the tables of the recorded benchmark
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import figures

ROOT = Path(__file__).resolve().parents[2]


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def snapshot(name):
    return read(f"snapshots/{name}.snap").split("\n---\n", 1)[1]


def residual(name):
    entry = r"^--- The entry:.*?^--- Its residual:\n"
    return textwrap.dedent(re.sub(entry, "", snapshot(f"residual/{name}"), flags=re.M | re.S))


def excerpt(path, first, last):
    found = re.search(rf"^[^\n]*{re.escape(first)}.*?{re.escape(last)}[^\n]*", read(path), re.M | re.S)
    if not found:
        sys.exit(f"{path} has no `{first}` with `{last}` after it")
    return textwrap.dedent(found[0])


def residuum(*arguments):
    command = [os.environ.get("RESIDUUM", "residuum"), *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"{shlex.join(command)} failed:\n{done.stderr}")
    return done.stdout


def trees(name):
    page = residuum("explain", f"specs/{name}.maude", "--format", "html")
    steps = "\n".join(re.findall(r"^<article.*?^</article>", page, re.M | re.S))
    return styled(steps, "explain/trees.css")


def drawn(name, number):
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "page.html"
        residuum("run", "--interpret", f"specs/{name}.maude", "--draw", str(page))
        section = page.read_text(encoding="utf-8").split(f'<section id="command-{number}"')[1]
    return styled(re.search(r"^<article.*?^</article>", section, re.M | re.S)[0], "explain/trees.css", "draw/page.css")


def styled(html, *sheets):
    style = "".join(read(f"compiler/src/emit/{sheet}") for sheet in sheets)
    return f'<style>\n{style}</style>\n<div class="explained">\n{html}\n</div>'


DIRECTIVES = {
    "snapshot": snapshot,
    "residual": residual,
    "excerpt": excerpt,
    "residuum": residuum,
    "trees": trees,
    "drawn": drawn,
    "figures": figures.section,
}


def expand(items):
    def replace(directive):
        name, *arguments = shlex.split(directive[1])
        return DIRECTIVES[name](*arguments).rstrip("\n")

    for item in items:
        if isinstance(item, dict) and "Chapter" in item:
            chapter = item["Chapter"]
            chapter["content"] = re.sub(r"^\{\{#(.*)\}\}$", replace, chapter["content"], flags=re.M)
            expand(chapter["sub_items"])


# With arguments, mdBook only asks whether its renderer is supported.
if len(sys.argv) == 1:
    _context, book = json.load(sys.stdin.buffer)
    expand(book["items"])
    json.dump(book, sys.stdout)
