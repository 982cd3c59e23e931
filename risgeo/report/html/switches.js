// @ts-check
// The what-if switches, and the coverage that they leave.
// A panel or a repeater is known by its id, and a station by the negative of its row, counted from 1.

/**
 * @typedef {object} Patch Ground that the same stations and devices can serve.
 * @property {"station" | "panels" | "reachable" | "out_of_reach"} state With everything on.
 * @property {number[]} stations Those that serve it directly, its own server first.
 * @property {number[]} panels
 * @property {number} share Its share of the demand.
 */

export class Switches {
  /** @type {Set<number>} Those whose own switch is off. */
  off = new Set();
  /** @type {Map<number, Patch[]>} The patches that each switch has a say in. */
  #patchesOf = new Map();

  /**
   * @param {Patch[]} patches
   * @param {Map<number, number>} feeders The station of each device.
   */
  constructor(patches, feeders) {
    this.patches = patches;
    this.feeders = feeders;
    for (const patch of patches) {
      for (const key of new Set([...patch.stations, ...patch.panels, ...patch.panels.map((id) => feeders.get(id) ?? id)])) {
        if (!this.#patchesOf.get(key)?.push(patch)) this.#patchesOf.set(key, [patch]);
      }
    }
  }

  /** Tell whether a station or a device works. A device needs its station. @param {number} key */
  isOn = (key) => !this.off.has(key) && !this.isUnfed(key);

  /** Tell whether this is a device whose station is off. @param {number} key */
  isUnfed = (key) => this.off.has(this.feeders.get(key) ?? 0);

  /** @param {number} key */
  flip(key) {
    if (!this.off.delete(key)) this.off.add(key);
  }

  /**
   * Return a patch's state as the switches stand. Ground that has lost its servers is within reach.
   * @param {Patch} patch
   * @param {boolean} withPanels
   */
  stateOf({ state, stations, panels }, withPanels = true) {
    if (stations.some(this.isOn)) return "station";
    if (withPanels && panels.some(this.isOn)) return "panels";
    return state === "out_of_reach" ? state : "reachable";
  }

  /**
   * Return the coverage that is left, as differences from the exact totals with everything on.
   * @param {{without_ris: number, achieved: number}} whole
   * @returns {{direct: number, achieved: number}} It is `direct` without panels and repeaters.
   */
  coverage({ without_ris: direct, achieved }) {
    const left = new Set();
    for (const patch of this.patches) {
      const state = this.stateOf(patch);
      left.add(state);
      if (patch.state === "station" && state !== "station") direct -= patch.share;
      if (isServed(patch.state) && !isServed(state)) achieved -= patch.share;
    }
    if (!left.has("station")) direct = 0;
    return { direct, achieved: left.has("panels") || !this.off.size ? achieved : direct };
  }

  /** Return the share of the demand that is won, or lost if negative, when a switch is flipped. @param {number} key */
  change(key) {
    const served = () => (this.#patchesOf.get(key) ?? []).reduce((sum, patch) => (isServed(this.stateOf(patch)) ? sum + patch.share : sum), 0);
    const now = served();
    this.flip(key);
    const then = served();
    this.flip(key);
    return then - now;
  }
}

/** @param {string} state */
function isServed(state) {
  return state === "station" || state === "panels";
}
