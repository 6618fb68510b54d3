const state = { view: "2-D", position: data.choices[0][1], other: null, axes: [0, 1] };
const pointList = make("select", { ariaLabel: "Point" }, ...data.rows.map((row) => make("option", {}, `Point ${row.point}`)));
const otherList = make("select", { ariaLabel: "Compare with" }, make("option", {}, "Compare with…"), ...data.rows.map((row) => make("option", {}, `against point ${row.point}`)));
const viewButtons = Object.keys(VIEWS).map((view) => make("button", { onclick: () => update({ view }) }, view));

function update(change) {
  Object.assign(state, change);
  pointList.selectedIndex = state.position;
  viewButtons.forEach((button) => button.setAttribute("aria-pressed", button.textContent === state.view));
  byId("axes").hidden = !["2-D", "3-D"].includes(state.view);
  showDecision(state.position, (position) => update({ position }));
  drawFigures(state.position);
  drawTimeline(state.position);
  showSummary(state.position, state.other);
  showTables(state.position, state.other);
  drawOutcomes(state.position);
  return draw(state.view, state.position, state.axes);
}

// The selection moves to the nearest plan that is still in the region.
function followRegion() {
  const inside = positions.filter(isInRegion), distance = (position) => Math.abs(position - state.position);
  positions.forEach((position) => (pointList.options[position].disabled = !isInRegion(position)));
  if (!inside.length || isInRegion(state.position)) return draw(state.view, state.position, state.axes);
  return update({ position: inside.reduce((a, b) => (distance(b) < distance(a) ? b : a)) });
}

function showControls() {
  otherList.onchange = () => update({ other: otherList.selectedIndex ? otherList.selectedIndex - 1 : null });
  pointList.onchange = () => update({ position: pointList.selectedIndex });
  const shortcuts = [...data.choices, ...data.extremes].map(([label, position]) => make("button", { onclick: () => update({ position }) }, label));
  byId("picker").append(pointList, ...(data.rows.length > 1 ? [...shortcuts, otherList] : []));
  byId("filter").oninput = () => showTables(state.position, state.other);
  byId("filter").hidden = data.quantities.every((each) => each.labels.length < 20);
  if (names.length < 3) return;
  byId("view-controls").hidden = false;
  byId("views").append(...viewButtons);
  ["x", "y"].forEach((letter, at) => {
    const list = make("select", {}, ...names.map((name, k) => make("option", { selected: k === at }, name)));
    list.onchange = () => update({ axes: state.axes.map((k, axis) => (axis === at ? list.selectedIndex : k)) });
    byId("axes").append(make("label", {}, `${letter} `, list));
  });
}

function showSlopes() {
  if (!data.segments.length) return;
  const byPoint = new Map(data.rows.map((row) => [row.point, row[names[1]]]));
  const rows = data.segments.map(([first, last, slope]) => [`${first} to ${last}`, byPoint.get(first), byPoint.get(last), Math.abs(slope)]);
  const title = make("summary", {}, "The price of the trade-off", make("small", {}, `what each unit gained in ${names[1]} costs in ${names[0]}`));
  byId("slopes").append(make("details", {}, title, table(["points", `${names[1]} from`, "to", `${names[0]} a unit`], rows)));
}

function showInputs() {
  const { data: inputs, options, versions, seed, solves } = data.run;
  const listed = (items) => Object.entries(items ?? {}).map(([name, value]) => `${name} = ${typeof value === "object" ? JSON.stringify(value) : value}`).join("; ");
  const facts = [
    ["source", inputs.source ?? inputs.file],
    ["data", inputs.path ?? (inputs.example ? `example ${inputs.example}` : "")],
    ["variant", inputs.variant],
    ["scenarios", data.run.scenarios ? `${format(data.run.scenarios.count)} ${typeof inputs.scenarios === "string" ? `from ${inputs.scenarios}` : "drawn, or the model's own"}` : ""],
    ["changed", listed(inputs.set)],
  ];
  const solving = [
    ["scenarios", data.run.scenarios ? `solved by ${data.run.scenarios.solved_by}` : ""],
    ["options", listed({ ...options, seed })],
    ["solves", solves.total ? listed(solves) : ""],
    ["versions", listed(versions)],
  ];
  const box = byId("inputs");
  box.append(make("ul", {}, ...(inputs.assumptions ?? []).map((text) => make("li", {}, text))));
  box.append(table(["input", ""], facts.filter(([, text]) => text)));
  byId("method").append(table(["run", ""], solving.filter(([, text]) => text)));
  const tables = Object.entries({ ...inputs.tables, ...(inputs.reference ? { "what the columns mean": inputs.reference } : {}) });
  for (const [name, [header, ...rows]] of tables) {
    const assumed = rows.some((row) => String(row.at(-1)).includes("assumed")) ? ", with assumed values" : "";
    const details = make("details", {}, make("summary", {}, name, make("small", {}, `${format(rows.length)} rows${assumed}`)));
    details.addEventListener("toggle", () => details.append(table(header, rows)), { once: true });
    box.append(details);
  }
}

byId("recommendation").textContent = data.recommendation;
byId("headline").textContent = data.headline;
byId("guarantee").textContent = data.guarantee;
byId("guarantee").classList.toggle("proven", data.isNarrow);
if (data.warning) byId("guarantee").prepend(make("strong", {}, `Warning: ${data.warning}`));
byId("notes").append(...data.run.notes.map((note) => make("li", {}, note)));
// Under a reorder rule, the orders of today come first.
if (data.run.rule) byId("front").before(byId("purchases"), byId("choice"), byId("levels"));
showControls();
showSliders(followRegion);
showSlopes();
showFigures();
showChoices();
showProgress();
showRisk();
showTimeline();
showAlternatives();
showInputs();
update({}).then((chart) =>
  chart.on("plotly_click", ({ points: [{ customdata }] }) => {
    // The 3-D view reports a click again on every redraw, and from inside its own drawing loop.
    if (customdata !== undefined && customdata !== state.position) setTimeout(() => update({ position: customdata }));
  }),
);
