// Talking to the server. Changes go one after another, and only the newest question's answer counts.
const token = new URLSearchParams(location.search).get("token");

async function ask(action, body = {}) {
  const request = { method: "POST", headers: { "X-Token": token, "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(`/api/${action}`, request).catch(() => {
    throw Object.assign(new Error("The editor has stopped. Start risgeo serve again: your edits are kept."), { isOffline: true });
  });
  if (complaint?.isOffline) complain(null);
  const answer = await reply.json().catch(() => ({ error: `The editor refused that (${reply.status}).` }));
  if (!reply.ok) throw Object.assign(new Error(answer.error), answer);
  return answer;
}

let lastChange = Promise.resolve();
// A body that depends on the answers before it is given as a function.
function inTurn(action, body) {
  const turn = lastChange.then(() => ask(action, typeof body === "function" ? body() : body));
  lastChange = turn.catch(() => {});
  return turn;
}

// A way to ask that gives null once it has been asked again.
function newestOnly() {
  let newest = 0;
  return async (action, body) => {
    const mine = ++newest;
    try {
      const answer = await ask(action, body);
      return mine === newest ? answer : null;
    } catch (error) {
      if (mine === newest) throw error;
      return null;
    }
  };
}

// A complaint about one action goes with the next action. One about the plan stays for as long as that plan does.
let [complaint, planFault] = [null, null];
function complain(error) {
  complaint = error;
  $("#problem").textContent = (complaint ?? planFault)?.message ?? "";
  $("#problem").hidden = !(complaint ?? planFault);
}

function faultPlan(message) {
  planFault = message ? { message } : null;
  complain(complaint);
}

function tell(lines) {
  $("#change div").replaceChildren(...lines.map((line) => element("p", line)));
  $("#change").hidden = !lines.length;
}

function button(label, act) {
  const node = Object.assign(element("button", label), { type: "button" });
  // The second click of a double click would hit the row that has moved up.
  node.addEventListener("click", (event) => event.detail < 2 && act());
  return node;
}

function listItem(title, notes, buttons, badge) {
  const [item, text, actions] = [element("li", ""), element("span", "", "text"), element("span", "", "actions")];
  text.append(element("span", title, "carrier"), ...notes.map((note) => element("span", note, "note")));
  actions.append(...buttons);
  item.append(...(badge ? [badge] : []), text, actions);
  return item;
}

// Whoever uses the keyboard keeps their place in a list that is made anew.
function refill(list, items) {
  const place = [...list.querySelectorAll("button")].indexOf(document.activeElement);
  list.replaceChildren(...items);
  const buttons = list.querySelectorAll("button");
  buttons[Math.min(place, buttons.length - 1)]?.focus({ preventScroll: true });
}

const at = ({ lat, lon }) => [lat, lon];
const points = (share) => `${(100 * share).toFixed(2)} points`;
const numberAt = (number, { lon, lat }) => ({ number, lon, lat });
const pinOf = ({ lon, lat, height_m, azimuth_deg, device }) => ({ lon, lat, height_m, azimuth_deg, device });
