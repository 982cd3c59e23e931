"""The parts of the radio system that a user may replace, and the built-in ones behind them."""

from dataclasses import dataclass

from risgeo.coverage.devices import DeviceSpec
from risgeo.errors import InputError
from risgeo.pipeline.equipment import Equipment
from risgeo.propagation.terminal import Terminal
from risgeo.radio.beamforming.api import Beamformer, named_beamformer
from risgeo.radio.channel import Estimator, LinkModel
from risgeo.radio.estimation import ImperfectCsi
from risgeo.radio.mixed_model import MixedModel
from risgeo.radio.paper_model import PaperModel
from risgeo.radio.simulation.system import RadioSystem
from risgeo.radio.street_model import StreetModel
from risgeo.radio.traced_model import TracedModel
from risgeo.scenario.settings import Settings


@dataclass(frozen=True)
class Plugins:
    """The user's own beamformer, estimator and link model. None leaves the choice to the settings."""

    beamformer: Beamformer | None = None
    estimator: Estimator | None = None
    link_model: LinkModel | None = None

    def __post_init__(self) -> None:
        for role, part in (("beamformer", self.beamformer), ("estimator", self.estimator)):
            if part is not None and not callable(part):
                raise InputError(
                    f"{role} must be callable, as risgeo.{role.title()} describes; got {part!r}."
                )
        if self.link_model is not None and not all(
            hasattr(self.link_model, name) for name in ("gains", "draw")
        ):
            raise InputError("link_model needs the methods gains and draw, as risgeo.LinkModel describes.")

    @property
    def names(self) -> dict[str, str]:
        given = {role: part for role, part in vars(self).items() if part is not None}
        return {role: getattr(part, "__name__", type(part).__name__) for role, part in given.items()}

    def check(self, settings: Settings) -> None:
        if self.estimator is not None and not settings.csi.perfect:
            raise InputError("Give your own estimator, or csi.pilots and csi.nmse, but not both.")
        if self.link_model is not None and (settings.devices or settings.network.load):
            raise InputError(
                "--devices and --load need a built-in model. Leave them out, or your link_model."
            )
        if self.names and settings.devices and settings.rates.enabled:
            raise InputError(
                "With --devices, rates need the built-in beamformer and estimator. Use coverage_only."
            )

    def traces(self, settings: Settings) -> bool:
        """Return whether ray tracing decides the direct path."""
        return settings.radio.model == "traced" and self.link_model is None

    def terminal(self, settings: Settings) -> Terminal | None:
        """Return the receivers' directional antenna, which only premises have, under a built-in model."""
        radio = settings.radio
        if settings.receivers.are_premises and radio.directional and self.link_model is None:
            return Terminal.of(radio.user_gain_db, radio.terminal_beamwidth_deg)
        return None

    def model(self, settings: Settings, equipment: Equipment) -> LinkModel:
        radio = equipment.radio(settings.radio)
        if self.link_model is not None:
            return self.link_model
        if not radio.directional:
            return PaperModel(
                radio.frequency_hz, radio.n_antennas, radio.n_elements, radio.rician_db, radio.flat
            )
        if radio.model == "traced":
            return TracedModel(radio, antenna=equipment.antenna, propagation=settings.propagation)
        is_plain = not (equipment.pattern or equipment.tilt_deg)  # then only a sector's azimuth counts
        antenna = None if is_plain else equipment.antenna
        return StreetModel(radio, equipment.beamwidth_deg, antenna, self.terminal(settings))

    def mixed(
        self, settings: Settings, equipment: Equipment, specs: tuple[DeviceSpec, ...]
    ) -> MixedModel | None:
        base = self.model(settings, equipment)
        return MixedModel(base, specs) if settings.devices and isinstance(base, StreetModel) else None

    def radio_system(self, settings: Settings, equipment: Equipment) -> RadioSystem:
        radio, rates, csi = equipment.radio(settings.radio), settings.rates, settings.csi
        return RadioSystem(
            model=self.model(settings, equipment),
            beamformer=self.beamformer or named_beamformer(rates.beamformer, rates.iterations),
            estimator=self.estimator or (None if csi.perfect else ImperfectCsi(**csi.model_dump())),
            power_w=radio.power_w,
            noise_w=radio.noise_w,
            phase_bits=radio.phase_bits,
            thread_safe=not self.names,
            by_element=radio.model != "traced" and not settings.devices,  # as plans of format 1 did
        )
