"""Writes commands.md from the command line's own help."""

from pathlib import Path

import click

from cli import emledger

PAGE = Path(__file__).with_name("commands.md")
OPENING = """\
# Commands

`make docs` writes this page from `--help`. `--ledger` and `--author` may stand before or after the
command. Results go to standard output, and progress and warnings to standard error.

The exit status is 0 for success, 1 for a refusal or a failed check, 2 for wrong usage and 130
after Ctrl-C.
"""


def reference() -> str:
    top = click.Context(
        emledger, info_name="emledger", terminal_width=100, **emledger.context_settings
    )
    parts = [OPENING, f"```text\n{top.get_help()}\n```\n"]
    for name, command in sorted(emledger.commands.items()):
        text = click.Context(command, top, name).get_help()
        parts.append(f"## {name}\n\n```text\n{text}\n```\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
