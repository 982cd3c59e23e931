// Kept variants, and two of them side by side. Gives what lists them from a state.
function useVariants(editor) {
  const sides = all("#pair section").map((node) => ({
    select: node.querySelector("select"),
    figures: node.querySelector(".figures"),
    canvas: new Canvas(node.querySelector(".canvas"), follow),
    ask: newestOnly(),
  }));

  let isFollowing = false;
  function follow(map) {
    const other = () => sides.map(({ canvas }) => canvas.map).find((each) => each && each !== map);
    if (other()) map.setView(other().getCenter(), other().getZoom(), { animate: false });
    map.on("move", () => {
      if (isFollowing) return;
      isFollowing = true;
      other()?.setView(map.getCenter(), map.getZoom(), { animate: false });
      isFollowing = false;
    });
  }

  async function draw({ select, figures, canvas, ask: askPlan }) {
    figures.textContent = "Planning…";
    canvas.node.style.visibility = "hidden";
    try {
      const answer = await askPlan("plan", { variant: select.value || null, scene: canvas.scene?.key ?? null });
      if (!answer?.plan) return;
      if (answer.scene) canvas.drawScene(answer.scene);
      canvas.drawPlan(answer.plan);
      canvas.node.style.visibility = "";
      const { words, summary: { coverage } } = answer.plan;
      const rates = words.throughput.slice(0, 1).map(([label, , figure]) => `${label}: ${figure} Mbit/s`);
      figures.replaceChildren(
        element("strong", `${words.count}, ${percent(coverage.without_ris)} → ${percent(coverage.achieved)}`),
        element("span", [words.proof, words.devices, ...rates].filter(Boolean).join(" · "), "note"),
      );
    } catch (error) {
      figures.textContent = error.message;
    }
  }

  function compare(name) {
    $("#pair").showModal();
    sides.forEach((side, n) => {
      side.select.replaceChildren(new Option("As it is now", ""), ...editor.state.variants.map((each) => new Option(each, each)));
      side.select.value = n ? "" : name;
      draw(side);
    });
  }

  for (const side of sides) side.select.addEventListener("change", () => draw(side));
  const say = (text) => ($("#kept").textContent = text);
  let isKeeping = false;
  $("#keep button").addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
  $("#keep input").addEventListener("input", () => say(""));
  $("#keep").addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isKeeping) return;
    isKeeping = true;
    await lastChange;
    const typed = $("#keep input").value.trim();
    let number = 1;
    while (editor.state.variants.includes(`Variant ${number}`)) number++;
    try {
      if (!typed && editor.state.kept_as) throw new Error(`This plan is already kept as “${editor.state.kept_as}”.`);
      await editor.attempt("keep", () => ({ name: typed || `Variant ${number}`, revision: editor.shownRevision }));
      if ($("#keep input").value.trim() === typed) $("#keep input").value = "";
    } catch (error) {
      say(error.message);
    }
    isKeeping = false;
  });

  const row = (name, lapsed) =>
    listItem(name, lapsed ? [`No longer applies: ${lapsed.join("; ")}`] : [], [
      button("Open", () => editor.change("open", { name })),
      button("Compare", () => compare(name)),
      Object.assign(button("×", () => editor.change("forget", { name })), { ariaLabel: "Delete" }),
    ]);
  let listed = "";
  return ({ variants, lapsed_in_variants: lapsed, deleted, revision }) => {
    if (listed === (listed = JSON.stringify([variants, deleted, revision]))) return;
    refill($("#variants"), variants.map((name) => row(name, Object.hasOwn(lapsed, name) && lapsed[name])));
    say(deleted ? `“${deleted}” is deleted. Undo restores it.` : "");
  };
}
