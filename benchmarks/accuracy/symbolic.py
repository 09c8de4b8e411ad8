"""What labels do for forecasts seconds ahead: every variant of SymbolicForecaster on the same short budget."""

from collections.abc import Sequence
from pathlib import Path
from statistics import mean

from benchmarks.common.study import Report, score, study_parser, train
from benchmarks.common.tables import at, publish, table

# name: (title, flags)
ROWS = {
    "human": ("Human labels, warm-up 4", []),
    **{f"k{k}": (f"k-means, k = {k}", ["--data.labels=kmeans", f"--data.clusters={k}"]) for k in (4, 8, 32, 64)},
    "no-labels": ("No labels", ["--model.label_encoder=false", "--model.step_labels=false"]),
    "no-label-encoder": ("No label encoder", ["--model.label_encoder=false"]),
    "no-pose-encoder": ("No pose encoder", ["--model.pose_encoder=false"]),
    "no-step-labels": ("No label at each step", ["--model.step_labels=false"]),
    "warm-up-0": ("Warm-up 0", ["--model.warm_up=0"]),
    "warm-up-1": ("Warm-up 1", ["--model.warm_up=1"]),
    "adversarial": ("With the adversarial loss", ["--model.adversarial_weight=0.01"]),
    "seed-1": ("Human labels, another seed", ["--seed_everything=1"]),
}
RELEASED = ("h36m-symbolic", "h36m-symbolic-kmeans", "h36m-mlp", "h36m-gcn", "h36m-rnn")
HEADER = (
    *("", "80 ms", "400 ms", "1 s", "2 s", "4 s", "NPSS short", "NPSS medium", "NPSS long"),
    *("Walking speed", "Labels recognised", "Labels forecast"),
)
# Without the lead-in, which would hide what the paper's own parts do in the first second.
_PAPER_MODEL = ("--model.lead_in=0", "--data.batch_size=32")
_PROTOCOL = "--data.protocol=npss-256"


def cells(title: str, report: Report) -> list[str]:
    metrics = report["metrics"]
    fourth_second = mean(list(metrics["speed_ratio"]["walking"].values())[75:])
    labels = ["", ""]
    if "label_accuracy" in metrics:
        shares = metrics["label_accuracy"]["average"], mean(metrics["label_forecast_accuracy"]["average"].values())
        labels = [f"{share:.0%}" for share in shares]
    errors = at(metrics["mpjpe"]["average"], (2, 10, 25, 50, 100), 1)
    return [
        title,
        *errors,
        *at(metrics["npss"]["average"], ("short", "medium", "long"), 3),
        f"{fourth_second:.0%}",
        *labels,
    ]


def study_rows(folder: Path, steps: int, names: Sequence[str]) -> list[list[str]]:
    rows = []
    for name in names:
        title, flags = ROWS[name]
        checkpoint = train(folder, name, "h36m-symbolic", [*flags, *_PAPER_MODEL], steps)
        rows.append(cells(title, score(folder, checkpoint, _PROTOCOL)))
        if name == "human":
            rows.append(cells("True future labels", score(folder, checkpoint, _PROTOCOL, "--model.true_labels=true")))
    return rows


def released_rows(folder: Path) -> list[list[str]]:
    # A model that was trained on the position files would else be scored on their further actions.
    rows = [cells(f"`{name}`", score(folder, name, _PROTOCOL, "--data.files=tables")) for name in RELEASED]
    return [*rows, cells("Zero velocity", score(folder, None, "--model=ZeroVelocity", "--data=H36M", _PROTOCOL))]


if __name__ == "__main__":
    options = study_parser(__doc__, "symbolic", steps=600).parse_args()
    rows = study_rows(options.folder, options.steps, options.only or list(ROWS))
    if not options.only:
        tables = {"study": table(HEADER, rows), "released": table(HEADER, released_rows(options.folder))}
        publish("docs/studies/symbolic.md", tables, options.write)
