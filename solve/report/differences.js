// Why plans differ: the named quantities along the front, the choices that switch, and what changes between two plans.
const MOST_FIGURES = 8, MOST_SWITCHED = 30, MOST_MOVES = 5, MOST_VARIABLES = 12, SAME = 2e-7;
const figureList = make("select", { ariaLabel: "Quantity" }, ...data.figures.map(([name]) => make("option", {}, name)));
const differs = (a, b) => Math.abs(a - b) > SAME * Math.max(Math.abs(a), Math.abs(b));

// The decisions by variable, with the binaries apart. A model file's names hold their own indices.
function decisionGroups() {
  const groups = new Map();
  for (const quantity of data.quantities.filter((each) => each.role === "decision")) {
    const binaries = new Set(quantity.binaries);
    quantity.labels.forEach((_, at) => {
      const name = quantity.stems?.[at] ?? quantity.name, isBinary = Boolean(quantity.binary) || binaries.has(at), key = `${isBinary} ${name}`;
      if (!groups.has(key)) groups.set(key, { name, isBinary, quantity, columns: [] });
      groups.get(key).columns.push(quantity.first + at);
    });
  }
  return [...groups.values()];
}

let knownGroups;
const groupsOf = (areBinary) => (knownGroups ??= decisionGroups()).filter((group) => group.isBinary === areBinary);

function entryName({ quantity }, column) {
  const index = splitLabel(quantity.labels[column - quantity.first]);
  return quantity.name ? quantity.name + (index.length ? `[${index.join(", ")}]` : "") : index[0];
}

function listedEntries(group, columns) {
  const more = columns.length - MOST_SWITCHED;
  return columns.slice(0, MOST_SWITCHED).map((column) => entryName(group, column)).join(", ") + (more > 0 ? ` and ${format(more)} more` : "");
}

function changesBetween(position, other) {
  const [own, theirs] = [position, other].map(planValues), blocks = [];
  const switched = groupsOf(true).flatMap((group) =>
    [[position, own, theirs], [other, theirs, own]]
      .map(([where, on, off]) => [where, group.columns.filter((column) => on[column] > 0.5 && off[column] <= 0.5)])
      .filter(([, columns]) => columns.length)
      .map(([where, columns]) => make("p", { className: "switched" }, make("strong", {}, `${format(columns.length)} on only in ${pointName(where)}: `), listedEntries(group, columns))));
  if (switched.length) blocks.push(heading("Choices that are switched"), ...switched);
  const size = (column) => Math.abs(own[column] - theirs[column]);
  const moves = groupsOf(false).map((group) => [group, group.columns.filter((column) => differs(own[column], theirs[column]))]).filter(([, columns]) => columns.length);
  const rows = moves.slice(0, MOST_VARIABLES).flatMap(([group, columns]) => [
    ...columns.sort((a, b) => size(b) - size(a)).slice(0, MOST_MOVES).map((column) => sideBySide(entryName(group, column), own[column], theirs[column])),
    ...(columns.length > MOST_MOVES ? [[make("small", {}, `and ${format(columns.length - MOST_MOVES)} more of ${group.name}`), null, null, null]] : []),
  ]);
  if (rows.length) blocks.push(heading("The largest moves", "of each variable"), table(["decision", pointName(position), pointName(other), "difference"], rows));
  return blocks;
}

// As "1–4, 9", beside a strip with a cell for each point.
function stretchesOf(marks) {
  const runs = [];
  marks.forEach((isOn, at) => isOn && (marks[at - 1] ? runs.at(-1).push(at) : runs.push([at])));
  const share = (count) => `${(100 * count) / marks.length}%`, point = (at) => data.rows[at].point;
  const strip = make("span", { className: "track short" }, ...runs.map((run) => make("span", { className: "span", style: `left: ${share(run[0])}; width: ${share(run.length)}` })));
  return [strip, runs.map((run) => (run.length > 1 ? `${point(run[0])}–${point(run.at(-1))}` : `${point(run[0])}`)).join(", ")];
}

function showChoices() {
  const hasChoices = positions.length > 1 && data.quantities.some((each) => each.binary || each.binaries?.length);
  byId("choices").hidden = !hasChoices;
  if (!hasChoices) return;
  const every = positions.map(planValues), shared = [], switching = [];
  for (const group of groupsOf(true)) {
    const marks = group.columns.map((column) => [column, every.map((values) => values[column] > 0.5)]);
    const always = marks.filter(([, own]) => own.every(Boolean)).map(([column]) => column);
    const moving = marks.filter(([, own]) => own.includes(true) && own.includes(false));
    if (always.length) shared.push(listedEntries(group, always));
    moving.sort(([, a], [, b]) => a.indexOf(true) - b.indexOf(true) || a.lastIndexOf(true) - b.lastIndexOf(true));
    moving.forEach(([column, own]) => switching.push([entryName(group, column), ...stretchesOf(own)]));
  }
  byId("choices").append(make("p", {}, shared.length ? `Every plan has ${shared.join("; ")}.` : "No choice is on in every plan."));
  if (switching.length) byId("choices").append(table([`${format(switching.length)} that switch`, "along the front", "on at points"], switching));
}

function drawFigures(position) {
  if (!data.figures.length) return;
  const others = data.extremes.slice(0, 3), columns = [position, ...others.map(([, at]) => at)];
  const rows = data.figures.slice(0, MOST_FIGURES).map(([name, values]) => [name, ...columns.map((at) => values[at])]);
  byId("figure-table").replaceChildren(table(["quantity", pointName(position), ...others.map(([label]) => label)], rows));
  if (positions.length < 2) return;
  const [name, y] = data.figures[figureList.selectedIndex], x = column(data.rows, 0);
  const traces = [
    { x, y, mode: names.length > 2 ? "markers" : "lines+markers", line: { color: PALE }, marker: { size: 6, color: BLUE }, hoverinfo: "text",
      text: data.rows.map((row, at) => `Point ${row.point}: ${format(y[at])}`) },
    { x: [x[position]], y: [y[position]], mode: "markers", hoverinfo: "skip", marker: { size: 14, color: ORANGE, symbol: "circle-open", line: { width: 3 } } },
  ];
  const titled = (text) => ({ title: { text: plain(text), standoff: 6 }, automargin: true, zeroline: false });
  Plotly.react("figure-chart", traces, { ...SMALL_CHART, xaxis: titled(names[0]), yaxis: titled(name) }, { responsive: true, displayModeBar: false });
}

function showFigures() {
  byId("figures").hidden = !data.figures.length;
  byId("figure-chart").hidden = positions.length < 2;
  figureList.onchange = () => drawFigures(state.position);
  byId("figure-controls").append(...(data.figures.length > 1 && positions.length > 1 ? [figureList] : []));
}
