"""Why an existing panel serves nobody."""

import numpy as np

from risgeo.coverage.service import ServiceRule
from risgeo.geometry.sight.lines import first_blockers, sight_matrix
from risgeo.model.nodes import Nodes
from risgeo.model.scene import Scene
from risgeo.support.arrays import Floats, Ints


def why_idle(rule: ServiceRule, panel: Nodes, shadow: Ints) -> str:
    """Return the first cause on the path from the station to the receivers of `shadow`, with its fix."""
    return _of_feed(rule, panel) or _of_access(rule, panel, shadow)


def _named(scene: Scene, owner: int) -> str:
    row = scene.footprints.iloc[owner]
    name = f" ({row['name']})" if isinstance(row["name"], str) else ""
    assumed = "an assumed " * (row["height_source"] == "default")
    return f"{row['kind']} {row['id']}{name}, which is {assumed}{row['height_m']:g} m high"


def _elevations_deg(panel: Nodes, targets: Floats) -> Floats:
    x, y, z = (targets - panel.xyz[0]).T
    return np.degrees(np.arctan2(z, np.hypot(x, y)))


def _of_feed(rule: ServiceRule, panel: Nodes) -> str:
    scene, view_deg = rule.signal.scene, rule.signal.specs[panel.device[0]].feed_view_deg
    if (owner := scene.obstacles.containing(panel.xyz)[0]) >= 0:
        return f"it is inside {_named(scene, owner)}. Correct its position, or raise --tolerance to snap it"
    if not sight_matrix(scene.obstacles, rule.signal.station[None], panel.xyz)[0, 0]:
        (owner,) = first_blockers(scene.obstacles, rule.signal.station, panel.xyz)
        return f"the station is hidden from it by {_named(scene, owner) if owner >= 0 else 'the ground'}"
    x, y, z = rule.signal.station - panel.xyz[0]
    turn = np.arctan2(x, y) if np.isnan(panel.azimuth_deg[0]) else np.radians(panel.azimuth_deg[0])
    off_deg = np.degrees(
        np.arccos((x * np.sin(turn) + y * np.cos(turn)) / max(np.linalg.norm([x, y, z]), 1e-9))
    )
    if not (rule.signal.radio.directional and view_deg):
        return ""
    (up_deg,) = _elevations_deg(panel, rule.signal.station[None])
    if abs(up_deg) > view_deg:
        return (
            f"the station is {abs(up_deg):.0f}° {'above' if up_deg > 0 else 'below'} it, and its field of "
            f"view ends at {view_deg:g}°, whichever way it faces. Check its height, and "
            "the station's"
        )
    if off_deg > view_deg:
        aside_deg = abs((np.degrees(np.arctan2(x, y) - turn) + 180) % 360 - 180)
        is_steep = bool(aside_deg <= view_deg)  # the azimuth alone would do
        both = f" ({aside_deg:.0f}° aside and {abs(up_deg):.0f}° {'up' if up_deg > 0 else 'down'})" * is_steep
        return (
            f"the station is {off_deg:.0f}° off the way that it faces{both}, and its field of view ends at "
            f"{view_deg:g}°. Check its {'height and its ' * is_steep}azimuth"
        )
    return ""


def _of_access(rule: ServiceRule, panel: Nodes, shadow: Ints) -> str:
    demand = rule.signal.receivers
    points = shadow[demand.people[shadow] > 0]
    if not len(points):
        return "everybody is served without it"
    clear = rule.signal.sight(panel.xyz, points)
    if not clear.any():
        return "it sees nobody who lacks service"
    if not (snr := rule.snr(panel, points, clear)[1][0]).any():
        down_deg = np.abs(_elevations_deg(panel, demand.xyz[points[clear[0]]]))
        if down_deg.min() > rule.signal.specs[panel.device[0]].radio.field_of_view_deg:
            return "all whom it sees without service are under or over its field of view. Check its height"
        return "nobody who lacks service is both in its sight and in its field of view. Check its azimuth"
    short_db = -10 * np.log10((snr / rule.needed_by_panels[points]).max())
    return f"its best path is {short_db:.1f} dB short of the threshold, or of its gain over the direct path"
