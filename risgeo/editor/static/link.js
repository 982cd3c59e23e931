// Talking to the server. Changes go one after another, and only the newest question's answer counts.
const token = new URLSearchParams(location.search).get("token");

async function ask(action, body = {}) {
  const request = { method: "POST", headers: { "X-Token": token, "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(`/api/${action}`, request).catch(() => {
    throw new Error("The editor has stopped. Start risgeo serve again: your edits are kept.");
  });
  const answer = await reply.json().catch(() => ({ error: `The editor refused that (${reply.status}).` }));
  if (!reply.ok) throw Object.assign(new Error(answer.error), answer);
  return answer;
}

let lastChange = Promise.resolve();
function inTurn(action, body) {
  const turn = lastChange.then(() => ask(action, body));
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

function complain(error) {
  $("#problem").textContent = error?.message ?? "";
  $("#problem").hidden = !error;
}

function button(label, act) {
  const node = Object.assign(element("button", label), { type: "button" });
  node.addEventListener("click", act);
  return node;
}

function listItem(title, notes, buttons, badge) {
  const [item, text, actions] = [element("li", ""), element("span", "", "text"), element("span", "", "actions")];
  text.append(element("span", title, "carrier"), ...notes.map((note) => element("span", note, "note")));
  actions.append(...buttons);
  item.append(...(badge ? [badge] : []), text, actions);
  return item;
}

const at = ({ lat, lon }) => [lat, lon];
const points = (share) => `${(100 * share).toFixed(2)} points`;
const pinOf = ({ lon, lat, height_m, azimuth_deg, device }) => ({ lon, lat, height_m, azimuth_deg, device });
