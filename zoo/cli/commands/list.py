"""`zoo list`."""

import json

from zoo import catalogue
from zoo.cli.parser import CommandParser


def run(command: str, args: list[str]) -> None:
    parser = CommandParser(command, "Show what the zoo holds.", "[--json]", ("", "--json"))
    parser.add_argument("--json", action="store_true", help="Print JSON, with each checkpoint's whole manifest entry.")
    as_json = parser.parse_args(args).json
    names = {"models": catalogue.MODELS, "data": catalogue.DATA, "recipes": catalogue.recipes()}
    if as_json:
        print(json.dumps(names | {"checkpoints": catalogue.released()}, indent=2))
        return
    checkpoints = {name: entry["summary"] for name, entry in catalogue.released().items()}
    titles = ("Models (--model)", "Data (--data)", "Recipes (--config)", "Released checkpoints (--ckpt_path)")
    for title, entries in zip(titles, (*names.values(), checkpoints), strict=True):
        print(title, *(f"  {name:24}{summary}" for name, summary in entries.items()), "", sep="\n")
