// @ts-check
// Reading numbers as people type them. What cannot be read throws an error whose message is meant for the user.

/**
 * Reads a number with a decimal point or a decimal comma. Its thousands may be grouped, and its unit may follow.
 * @param {string} typed
 * @param {string} unit
 * @param {boolean} namesUnit Whether a refusal asks for that unit.
 * @returns {number}
 */
export function readNumber(typed, unit, namesUnit) {
  const wanted = namesUnit ? `Give a number in ${{ "°": "degrees", m: "metres", "%": "percent" }[unit] ?? unit}.` : "Give a number.";
  const given = typed.trim();
  if (!given) throw new Error(`This field cannot be empty. ${wanted}`);
  let text = given.normalize("NFKC").toLowerCase().replace(/^[−–]/, "-");
  const suffix = unit.normalize("NFKC").toLowerCase();
  if (/^\D/.test(suffix) && text.endsWith(suffix)) text = text.slice(0, -suffix.length).trim();
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    throw new Error(`“${given}” can mean ${text.replace(",", "")} or ${Number(text.replace(",", "."))}. Write one of those.`);
  }
  const grouped = text.match(/^([+-]?[1-9]\d{0,2}([ '’,.])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?$/);
  if (grouped && !/^[+-]?\d+\.\d+$/.test(text)) text = `${grouped[1].replaceAll(grouped[2], "")}.${grouped[3] ?? ""}`;
  const value = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/.test(text) ? Number(text.replace(",", ".")) : NaN;
  if (!Number.isFinite(value)) throw new Error(`“${given}” cannot be read. ${wanted}`);
  return value;
}

/**
 * Reads a direction in degrees from north, or a point of the compass such as "north" or "SSW".
 * @param {string} typed
 * @returns {number | null} Null stands for an antenna that sends all round.
 */
export function readDirection(typed) {
  const text = typed.trim().toLowerCase();
  if (["", "all", "all round", "omni"].includes(text)) return null;
  const letters = text.replace(/north|east|south|west/g, (word) => word[0]).replace(/[\s-]/g, "");
  const point = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split(" ").indexOf(letters);
  if (point >= 0) return 22.5 * point;
  if (/\d/.test(text)) return readNumber(typed, "°", true);
  throw new Error(`“${typed.trim()}” is not a direction. Give degrees from north, or a point of the compass such as NE.`);
}
