"""`histsim example`: the worked formula files."""

from pathlib import Path

import click

from histsim._cli.console import say
from histsim._errors import InputError, suggest
from histsim._files.safe_write import write_whole
from histsim._files.shipped import shipped_folder
from histsim._output.terminal import aligned


@click.command()
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the worked formula files, or copy one here."""
    examples = {path.stem: path for path in sorted(shipped_folder("formulas").glob("*.hsim"))}
    if name is None:
        say("\n".join(aligned([(stem, _heading(path)) for stem, path in examples.items()])))
        say("\nTo copy one here: histsim example NAME")
        return
    original = examples.get(name.lower().removesuffix(".hsim"))
    if original is None:
        raise InputError(f"there is no example {name}", suggest(name, examples))
    copy, content = Path(original.name), original.read_bytes()
    if not copy.exists():
        write_whole(copy, content)
        say(f"Wrote {copy}. To solve it: histsim run {copy}")
    elif copy.read_bytes() == content:
        say(f"{copy} is here already. To solve it: histsim run {copy}")
    else:
        raise InputError(
            f"{copy} is here already and differs from the example",
            "It was left as it is. Rename or delete it to get a fresh copy.",
        )


def _heading(path: Path) -> str:
    first_line = path.read_text(encoding="utf-8").partition("\n")[0]
    return first_line.lstrip("# ") if first_line.startswith("#") else ""
