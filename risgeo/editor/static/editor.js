// Puts the page together. The server holds the state; the page shows it, and then the plan that follows from it.
const POLL_MS = 300;
const askPlan = newestOnly();
let [waiting, held, poll] = [0, null, null];

async function busy(work) {
  document.body.ariaBusy = ++waiting > 0;
  await work().catch(complain);
  document.body.ariaBusy = --waiting > 0;
}

function draw({ scene, plan }) {
  if (scene) editor.canvas.drawScene(scene);
  editor.plan = plan;
  editor.tools.onNewPlan(editor.canvas.drawPlan(plan, true));
  showResult(editor, plan);
  showChoices(editor);
  document.body.classList.remove("stale");
}

async function replan() {
  try {
    const answer = await askPlan("plan", { scene: editor.canvas.scene?.key ?? null });
    if (!answer) return;
    if (answer.revision !== editor.state.revision) return await adopt(await inTurn("state")); // another tab's edit
    if (editor.isDragging) held = answer;
    else draw(answer);
  } catch (error) {
    if (!editor.plan) draw(await ask("first")); // without a map, the station could not be dragged back
    document.body.classList.add("stale");
    throw new Error(`${error.message} Change it, or undo.`);
  }
}

async function adopt(state) {
  const isNew = state.revision !== editor.state?.revision;
  const hasChanged = JSON.stringify(state.variants) !== JSON.stringify(editor.state?.variants);
  editor.state = state;
  fillForms(state);
  if (hasChanged) listVariants(state);
  clearTimeout(poll);
  if (state.tuning && !state.tuning.error) poll = setTimeout(refresh, POLL_MS);
  if (!isNew) return;
  complain(null);
  showChoices(editor);
  held = null;
  await busy(replan);
}

const refresh = () => inTurn("state").then(adopt).catch(complain);
const editor = {
  state: null,
  plan: null,
  isDragging: false,
  edit: (edit) => editor.change("edit", edit),
  change: (action, body) =>
    busy(() =>
      inTurn(action, body).then(adopt, (error) => {
        fillForms(editor.state);
        throw error;
      }),
    ),
  // A plan that came during a drag waits for its end.
  dropped(isBack) {
    editor.isDragging = false;
    if (held || isBack) draw(held ?? { plan: editor.plan });
    held = null;
  },
};
editor.tools = useTools(editor);
editor.canvas = new Canvas($("#map"), editor.tools.onNewMap);
$("#map").canvas = editor.canvas;
const [fillForms, listVariants] = [useForms(editor), useVariants(editor)];
window.addEventListener("focus", refresh);
editor.change("state");
