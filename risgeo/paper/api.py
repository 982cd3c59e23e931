"""The entry point `risgeo.study`."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

from risgeo import __version__
from risgeo.api.study import Study
from risgeo.paper import charts, csi, elements, power, scenarios, threshold
from risgeo.paper.catalogue import file_names
from risgeo.paper.experiment import Effort, Experiment
from risgeo.pipeline.plugins import Plugins
from risgeo.radio.beamforming.api import Beamformer
from risgeo.radio.channel import Estimator, LinkModel
from risgeo.scenario.bundled import PAPER_SCENARIOS, paper_scenario
from risgeo.scenario.resolve import flatten, refuse_design, resolve
from risgeo.scenario.settings import FORMAT
from risgeo.support.process import one_blas_thread
from risgeo.support.progress import Progress, silent

_SWEEPS = {"power": power, "elements": elements, "threshold": threshold, "csi": csi}
_SWEPT_SCENARIO = 2  # as in the paper
_PUBLICATION = Effort(evaluations=40, search_drops=96, batches=16, batch_drops=64, publication=True)


def study(
    name: str,
    scenario: str | PathLike[str] | None = None,
    *,
    publication: bool = False,
    siting: str | None = None,
    beamformer: str | Beamformer | None = None,
    estimator: Estimator | None = None,
    link_model: LinkModel | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Progress = silent,
) -> Study:
    """Run one of the paper's experiments: "scenarios", "power", "elements", "threshold" or "csi".

    Without a `scenario` file they run on the paper's synthetic cell. `publication` searches longer
    and narrows the intervals. The other arguments are those of `risgeo.plan`.
    """
    file_names(name)
    effort = _PUBLICATION if publication else _SWEEPS.get(name, scenarios).EFFORT
    named = beamformer if isinstance(beamformer, str) else None
    overrides = (
        {"search.evaluations": effort.evaluations, "search.drops": effort.search_drops}
        | ({"siting.method": "paper"} if name == "scenarios" else {})
        | flatten(settings or {})
        | flatten({"siting.method": siting, "rates.beamformer": named, "seed": seed})
    )
    plugins = Plugins(None if isinstance(beamformer, str) else beamformer, estimator, link_model)
    numbers = PAPER_SCENARIOS if name == "scenarios" else [_SWEPT_SCENARIO]
    files = [paper_scenario(number) for number in numbers] if scenario is None else [Path(scenario)]
    resolved = [resolve(file, overrides) for file in files]
    refuse_design(resolved[0])
    search = resolved[0].search
    effort = replace(effort, evaluations=search.evaluations, search_drops=search.drops)
    experiments = [Experiment(each, effort, plugins, progress) for each in resolved]

    progress("Reading inputs", 0, 1)
    outcomes = [experiment.sited() for experiment in experiments]
    progress("Reading inputs", 1, 1)
    with one_blas_thread():
        if name in _SWEEPS:
            table = _SWEEPS[name].sweep(experiments[0], outcomes[0])
            tables, figures = {name: table}, {name: _SWEEPS[name].draw(table)}
        else:
            tables, figures = scenarios.run(experiments, outcomes)
    for figure in figures.values():
        charts.caption(figure, outcomes, effort)
    notes = (note for outcome in outcomes for note in outcome.warnings)
    record = {
        "format": FORMAT,
        "risgeo": __version__,
        "study": name,
        "effort": asdict(effort),
        "scenarios": [each.model_dump(mode="json", exclude_none=True) for each in resolved],
        "warnings": list(dict.fromkeys(notes)),
    }
    return Study(name, tables, figures, record)
