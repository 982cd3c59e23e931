"""How many reconfigurable intelligent surfaces a city block needs, and where to mount them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

# Names resolve on first use, so that `import risgeo` and `risgeo --help` load no numerical library.
_HOMES = {
    "Beamformer": "radio.beamforming.api",
    "Beams": "radio.beamforming.api",
    "Calibration": "api.calibration",
    "Channel": "radio.channel",
    "Circle": "scenario.synthetic",
    "Comparison": "api.comparison",
    "Estimator": "radio.channel",
    "Gaussian": "scenario.synthetic",
    "Hotspot": "scenario.synthetic",
    "ImperfectCsi": "radio.estimation",
    "InputError": "errors",
    "LinkModel": "radio.channel",
    "Links": "propagation.links",
    "Network": "api.network",
    "Plan": "api.plan",
    "Result": "api.plan",
    "Statistics": "radio.channel",
    "Study": "api.study",
    "Summary": "results.summary.model",
    "Synthetic": "scenario.synthetic",
    "Wall": "scenario.synthetic",
    "beamform": "radio.beamforming.api",
    "calibrate": "api.planning",
    "compare": "api.comparison",
    "demo_scenario": "scenario.bundled",
    "design": "api.planning",
    "inspect": "api.inspection",
    "line_of_sight": "geometry.sight.lines",
    "load": "api.plan",
    "paper_scenario": "scenario.bundled",
    "path_loss": "propagation.path_loss",
    "plan": "api.planning",
    "plan_network": "api.planning",
    "study": "paper.api",
}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from risgeo.api.calibration import Calibration as Calibration
    from risgeo.api.comparison import Comparison as Comparison
    from risgeo.api.comparison import compare as compare
    from risgeo.api.inspection import inspect as inspect
    from risgeo.api.network import Network as Network
    from risgeo.api.plan import Plan as Plan
    from risgeo.api.plan import Result as Result
    from risgeo.api.plan import load as load
    from risgeo.api.planning import calibrate as calibrate
    from risgeo.api.planning import design as design
    from risgeo.api.planning import plan as plan
    from risgeo.api.planning import plan_network as plan_network
    from risgeo.api.study import Study as Study
    from risgeo.errors import InputError as InputError
    from risgeo.geometry.sight.lines import line_of_sight as line_of_sight
    from risgeo.paper.api import study as study
    from risgeo.propagation.links import Links as Links
    from risgeo.propagation.path_loss import path_loss as path_loss
    from risgeo.radio.beamforming.api import Beamformer as Beamformer
    from risgeo.radio.beamforming.api import Beams as Beams
    from risgeo.radio.beamforming.api import beamform as beamform
    from risgeo.radio.channel import Channel as Channel
    from risgeo.radio.channel import Estimator as Estimator
    from risgeo.radio.channel import LinkModel as LinkModel
    from risgeo.radio.channel import Statistics as Statistics
    from risgeo.radio.estimation import ImperfectCsi as ImperfectCsi
    from risgeo.results.summary.model import Summary as Summary
    from risgeo.scenario.bundled import demo_scenario as demo_scenario
    from risgeo.scenario.bundled import paper_scenario as paper_scenario
    from risgeo.scenario.synthetic import Circle as Circle
    from risgeo.scenario.synthetic import Gaussian as Gaussian
    from risgeo.scenario.synthetic import Hotspot as Hotspot
    from risgeo.scenario.synthetic import Synthetic as Synthetic
    from risgeo.scenario.synthetic import Wall as Wall


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'risgeo' has no attribute {name!r}")
    return getattr(import_module(f"risgeo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
