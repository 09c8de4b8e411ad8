"""The V-DMGNN-GAN paper's Tables 1, 2 and 4, with the zoo's figures beside its own."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.common.study import Report, actions_of, mean_over, score, study_parser, train
from benchmarks.common.tables import at, publish, table
from zoo import data
from zoo.metrics.published import published

MASKS = ("leg", "random")
# checkpoint: the paper's name for that model
CHECKPOINTS: dict[str, dict[str, str | None]] = {
    "CMU": {"cmu-dmgnn": "DMGNN", "cmu-vdmgnn-gan": "V-DMGNN-GAN", "cmu-occlusion": None},
    "ACCAD": {"accad-dmgnn": "DMGNN", "accad-vdmgnn-gan": "V-DMGNN-GAN", "accad-hgvae": None},
}
# name: (title, flags, the paper's Table 2)
VARIANTS = {
    "base": ("L1, poses only", ["--model.loss=l1", "--model.derivatives=false"], "0.449 / 0.771 / 1.094"),
    "l2": ("L2, poses only", ["--model.loss=l2", "--model.derivatives=false"], "0.491 / 0.685 / 0.996"),
    "derivatives": ("L1, with velocity and acceleration", ["--model.loss=l1"], "0.442 / 0.656 / 0.960"),
}


def cell(scores: Mapping[str, float] | Mapping[int, float], name: str) -> str:
    return " / ".join(at(scores, getattr(data, name).protocols[0].shown, 3))


def trained_actions(name: str, report: Report) -> list[str]:
    """Return the tested actions that also have training takes."""
    trained = {take.action for take in getattr(data, name)().takes("train")}
    return [action for action in actions_of(report) if action in trained]


def means_table(folder: Path, name: str) -> str:
    baseline = ("--model=ZeroVelocity", f"--data={name}")
    clean = score(folder, None, *baseline)
    actions = trained_actions(name, clean)
    reports = {
        mask: {each: score(folder, each, f"--data.occlusion={mask}") for each in CHECKPOINTS[name]}
        for mask in ("none", *MASKS)
    }

    means = []
    for checkpoint, paper in CHECKPOINTS[name].items():
        means.append(
            [f"`{checkpoint}`", *(cell(mean_over(each[checkpoint], "mae", actions), name) for each in reports.values())]
        )
        if paper:
            means.append(
                [f"{paper}, quoted", "", *(cell(published(name, "mae-8", m, actions)[paper], name) for m in MASKS)]
            )
    blind = [clean, *(score(folder, None, *baseline, f"--data.occlusion={mask}") for mask in MASKS)]
    means.append(["Zero velocity", *(cell(mean_over(report, "mae", actions), name) for report in blind)])
    return table((f"Mean of {len(actions)} actions", "Nothing hidden", "`leg`", "`random`"), means)


def sample_table(folder: Path) -> str:
    metrics = ("mae", "mae_best_of_10", "diversity_hidden", "diversity_visible")
    rows = []
    for name in CHECKPOINTS:
        checkpoint = f"{name.lower()}-vdmgnn-gan"
        for mask in MASKS:
            report = score(folder, checkpoint, f"--data.occlusion={mask}")
            actions = trained_actions(name, report)
            rows.append([f"`{checkpoint}`, `{mask}`", *(cell(mean_over(report, m, actions), name) for m in metrics)])
    return table(("", "Error of the mean", "Best of 10", "Diversity, hidden joints", "Diversity, visible joints"), rows)


def variant_rows(folder: Path, steps: int, names: Sequence[str]) -> list[list[str]]:
    rows = []
    for name in names:
        title, flags, quoted = VARIANTS[name]
        checkpoint = train(folder, name, "cmu-vdmgnn-gan", [*flags, "--data.occlusion=leg"], steps)
        report = score(folder, checkpoint, "--data.occlusion=leg", "--model.samples=1")
        rows.append([title, cell(report["metrics"]["mae"]["average"], "CMU"), quoted])
    return rows


if __name__ == "__main__":
    options = study_parser(__doc__, "occlusion", steps=300).parse_args()
    variants = variant_rows(options.folder, options.steps, options.only or list(VARIANTS))
    if not options.only:
        tables = {f"{name} means": means_table(options.folder, name) for name in CHECKPOINTS}
        tables["samples"] = sample_table(options.folder)
        tables["variants"] = table(("Variant", "Ours, all tested actions", "Quoted, eight actions"), variants)
        publish("docs/studies/occlusion.md", tables, options.write)
