// Puts the page together. The server holds the state; the page shows it, and then the plan that follows from it.
const POLL_MS = 300;
const askPlan = newestOnly();
let [waiting, held, poll, isFromElsewhere] = [0, null, null, false];

async function busy(work) {
  document.body.ariaBusy = ++waiting > 0;
  try {
    await work();
  } finally {
    document.body.ariaBusy = --waiting > 0;
  }
}

function draw({ scene, plan, revision = editor.shownRevision }) {
  if (scene) editor.canvas.drawScene(scene);
  if (plan !== editor.plan) {
    const isComparable = editor.plan && !editor.plan.isStandIn;
    const lines = isComparable ? describeChange(editor.plan, plan, tenths) : describeResumed(plan, editor.plan ? 0 : editor.state.notices.length);
    tell([...(isFromElsewhere ? ["The plan was changed in another tab."] : []), ...(plan.is_beyond_data ? [] : lines)]);
  }
  [editor.plan, editor.shownRevision, isFromElsewhere] = [plan, revision, false];
  editor.tools.onNewPlan(editor.canvas.drawPlan(plan, true));
  showResult(editor, plan);
  showChoices(editor);
  document.body.classList.remove("stale");
  faultPlan(plan.is_beyond_data && "The station is beyond the building data. Drag it back, or undo.");
}

async function replan() {
  try {
    const answer = await askPlan("plan", { scene: editor.canvas.scene?.key ?? null });
    if (!answer) return;
    if (answer.revision !== editor.state.revision) return await refresh(); // another tab's edit
    if (editor.isDragging) held = answer;
    else draw(answer);
  } catch (error) {
    if (error.isOffline) return complain(error);
    // Without a map, the station could not be dragged back.
    const { scene, plan } = editor.plan ? editor : await ask("first");
    const { values, revision } = editor.state;
    editor.tools.forget();
    const station = { ...plan.station, lon: values["station.lon"], lat: values["station.lat"], height_m: values["station.height_m"] };
    const isStandIn = !editor.plan || editor.plan.isStandIn; // the page never showed its figures
    draw({ scene, revision, plan: { ...plan, station, isStandIn } });
    document.body.classList.add("stale");
    $("#count").textContent = "No plan";
    tell([]);
    faultPlan(`${error.message} Change it, or undo.`);
  }
}

async function adopt(state) {
  const isNew = state.revision !== editor.state?.revision;
  editor.state = state;
  fillForms(state);
  listVariants(state);
  clearTimeout(poll);
  if (state.tuning && !state.tuning.error) poll = setTimeout(refresh, POLL_MS);
  if (isNew || state.strays.length !== $("#strays ol").children.length) showChoices(editor);
  if (!isNew) return;
  complain(null);
  tell([]);
  saving.forget();
  held = null;
  await busy(replan);
}

const refresh = () =>
  inTurn("state")
    .then((state) => {
      if (editor.state && state.revision !== editor.state.revision && !editor.state.tuning) {
        isFromElsewhere = true;
        saving.changedElsewhere();
      }
      return adopt(state);
    })
    .catch(complain);
const editor = {
  state: null,
  plan: null,
  isDragging: false,
  edit: (edit) => editor.change("edit", edit),
  // Of the plan that is drawn, or that this page's own last step is about to draw. Saving and keeping name it.
  shownRevision: null,
  change: (action, body) => editor.attempt(action, body).catch(complain),
  // Leaves a refusal to the caller, who shows it where it belongs.
  attempt: (action, body) =>
    busy(() => {
      complain(null);
      return inTurn(action, body).then(
        (state) => {
          if (state.revision === editor.shownRevision + 1) editor.shownRevision++;
          return adopt(state);
        },
        async (error) => {
          if (error.outdated) await refresh();
          else if (editor.state) fillForms(editor.state);
          throw error;
        },
      );
    }),
  // A plan that came during a drag waits for its end.
  dropped(isBack) {
    editor.isDragging = false;
    if (held) draw(held);
    else if (isBack) editor.tools.onNewPlan(editor.canvas.drawPlan(editor.plan, true));
    held = null;
  },
};
editor.tools = useTools(editor);
editor.canvas = new Canvas($("#map"), editor.tools.onNewMap);
$("#map").canvas = editor.canvas;
const [fillForms, listVariants] = [useForms(editor), useVariants(editor)];
const saving = useSaving($("#save"), $("#saved"), (name, overwrite, isSeen) =>
  inTurn("save", () => ({ name, overwrite, revision: isSeen ? editor.shownRevision : 0 })).catch(async (error) => {
    if (error.outdated) await refresh();
    throw error;
  }),
);
showKeys($("#map"), $("#legend"));
// A message that comes or goes during a click may move its button from under the pointer.
for (const node of all("#keeping form button")) node.addEventListener("pointerdown", ({ pointerId }) => node.setPointerCapture(pointerId));
$("#strays").addEventListener("toggle", ({ target }) => target.scrollIntoView({ block: "nearest" }));
$("#change button").addEventListener("click", () => tell([]));
window.addEventListener("focus", refresh);
editor.change("state");
