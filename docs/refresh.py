"""Rewrite what the manual takes from the code: printed output, pictures and the commands' page.

Below a block of Python goes what it printed, and a picture that follows it is what it drew.
"""

import contextlib
import io
import re
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import typer

from simplexkit import SimplexkitWarning
from simplexkit.adapters.cli._app import app

DOCS = Path(__file__).resolve().parent
_BLOCK = re.compile(
    r"(?P<block>```python\n(?P<code>.*?)```\n)(?:\n```text\n.*?```\n)?"
    r"(?P<picture>\n!\[[^\]]*\]\((?P<path>[^)]+)\)\n)?",
    re.DOTALL,
)
_INTRODUCTION = """# Commands

`make docs-refresh` makes this page from the commands' own definitions. `--help` shows the same.

A command prints a summary that starts with what it read, so that a misreading shows at once. The
summary goes to standard output. Warnings, errors and progress go to standard error. The exit
status is 1 for a failure, 2 for bad usage and 130 for an interrupt. `SIMPLEXKIT_DEBUG=1` shows
tracebacks.
"""


def _row(parameter) -> str:
    flags = [*parameter.opts, *parameter.secondary_opts]
    if parameter.param_type_name == "argument":
        flags = [parameter.name.split("_")[0].upper()]
    return f"| {', '.join(f'`{flag}`' for flag in flags)} | {parameter.help} |"


def commands_page() -> str:
    """An option that three commands or more share is listed once."""
    group, head = typer.main.get_command(app), "| Argument | Meaning |\n|---|---|"
    context = typer.Context(group)
    commands = {n: group.resolve_command(context, [n])[1] for n in group.list_commands(context)}
    rows = {name: list(map(_row, command.params)) for name, command in commands.items()}
    users = {
        row: [name for name in rows if row in rows[name]] for own in rows.values() for row in own
    }
    shared = [row for row in users if len(users[row]) >= 3 and row.startswith("| `-")]
    lines = [_INTRODUCTION, "## Shared options\n"]
    for names in dict.fromkeys(tuple(users[row]) for row in shared):
        own = (row for row in shared if tuple(users[row]) == names)
        lines += [f"For {', '.join(names)}:\n", head, *own, ""]
    for name, command in commands.items():
        own = [row for row in rows[name] if row not in shared]
        lines += [f"## simplexkit {name}\n", f"{command.help}\n", *[head] * bool(own), *own, ""]
    return "\n".join(lines)


def refreshed(page: Path) -> str:
    namespace: dict[str, object] = {}

    def run(match: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", SimplexkitWarning)
            warnings.showwarning = lambda message, *_: print(f"Warning: {message}")
            exec(match["code"], namespace)
        if match["picture"]:
            plt.savefig(page.parent / match["path"], dpi=90, bbox_inches="tight")
        plt.close("all")
        text = "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())
        return match["block"] + f"\n```text\n{text}```\n" * bool(text) + (match["picture"] or "")

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return _BLOCK.sub(run, page.read_text("utf-8"))


if __name__ == "__main__":
    plt.switch_backend("agg")
    (DOCS / "commands.md").write_text(commands_page(), "utf-8")
    for page in (DOCS / "getting-started.md", *sorted(DOCS.glob("tutorials/*.md"))):
        page.write_text(refreshed(page), "utf-8")
