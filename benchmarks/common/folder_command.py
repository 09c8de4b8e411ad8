"""The command line of a benchmark that makes one table from one folder of clips."""

import warnings
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

from benchmarks.common.tables import publish
from zoo import InputWarning
from zoo.formats import find_clips


def measure_folder(description: str, page: str, name: str, measure: Callable[[list[Path]], str]) -> None:
    """Publish, as the table `name` of `page`, what `measure` makes of the clips in the folder on the command line."""
    parser = ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="Well-captured clips on different human rigs.")
    parser.add_argument("--write", action="store_true", help=f"Put the table into {page}.")
    options = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    publish(page, {name: measure(find_clips(options.folder))}, options.write)
