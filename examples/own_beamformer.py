"""Plug your own beamformer and channel estimator into a plan, on a scene drawn in plain metres."""

import numpy as np
from numpy.typing import NDArray

import risgeo

Complexes = NDArray[np.complex128]


def strongest_user_first(
    direct: Complexes, cascade: Complexes, power_w: float, noise_w: float
) -> tuple[Complexes, Complexes]:
    """Focus each panel on its strongest user, then use regularised zero forcing."""
    phases = np.ones((len(cascade), cascade.shape[2]), complex)
    for j, paths in enumerate(cascade):
        strongest = paths[np.linalg.norm(paths, axis=(1, 2)).argmax()]
        phases[j] = np.exp(-1j * np.angle(np.linalg.svd(strongest, full_matrices=False)[0][:, 0]))
    rows = direct + np.einsum("jn,jknm->km", phases, cascade)
    beams = rows.conj().T @ np.linalg.inv(rows @ rows.conj().T + noise_w / power_w * np.eye(len(rows)))
    norms = np.linalg.norm(beams, axis=0)
    return beams * np.sqrt(power_w / len(rows)) / np.where(norms > 0, norms, 1), phases


def phase_noise(
    channel: risgeo.Channel, power_w: float, noise_w: float, rng: np.random.Generator
) -> tuple[Complexes, Complexes]:
    """The station knows every amplitude, and every phase to about three degrees."""
    direct, cascade = (
        link * np.exp(1j * rng.normal(0, np.radians(3), link.shape))
        for link in (channel.direct, channel.cascade)
    )
    return direct, cascade


yard = risgeo.Synthetic(
    station_m=(0, 0),
    centre_m=(20, 0),
    circles=[risgeo.Circle(centre_m=(12, 6), radius_m=2)],
    walls=[risgeo.Wall(centre_m=(16, -3), length_m=10, orientation_deg=90)],
    uniform_per_m2=0.001,
    hotspots=[risgeo.Hotspot(centre_m=(28, -4), radius_m=5, users_per_m2=0.04)],
)
quick = {"search.evaluations": 6, "search.drops": 16, "rates.precision": 0.1}

for label, parts in {
    "built-in beamformer": {},
    "own beamformer": {"beamformer": strongest_user_first},
    "own beamformer and estimator": {"beamformer": strongest_user_first, "estimator": phase_noise},
}.items():
    plan = risgeo.plan(synthetic=yard, preset="paper", radius_m=20, grid_m=0.5, settings=quick, **parts)
    print(f"{label}: {plan.summary['sum_rate_bps_hz']['planned']['mean']:.1f} bit/s/Hz")
