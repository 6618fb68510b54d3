// Each view returns Plotly traces and a layout. A trace's customdata holds the positions of its points.
const BLUE = "#1f62a8", ORANGE = "#e0661b", GREY = "#6b7683", PALE = "#cfd6de", PURPLE = "#8a3ffc";
const positions = data.rows.map((_, at) => at);
const published = data.run.data.published ?? [];
const column = (rows, k) => rows.map((row) => row[names[k]]);
const describe = (row) => names.map((name) => `${plain(name)}: ${format(row[name])}`).join("<br>");
const slopes = new Map(data.segments.map(([first, , slope]) => [first, Math.abs(slope)]));
const price = (row) => (slopes.has(row.point) ? `<br>from here, a unit of ${plain(names[1])} costs ${format(slopes.get(row.point))}` : "");
const hover = data.rows.map((row) => `Point ${row.point}<br>${describe(row)}${price(row)}`);
const dotSize = data.rows.length > 200 ? 6 : 9;

function scatter(selected, axes, extra = {}) {
  const place = (rows) => Object.fromEntries(axes.map((k, at) => ["xyz"[at], column(rows, k)]));
  const common = { mode: "markers", hoverinfo: "text", ...extra };
  const size = extra.type === "scatter3d" ? 4 : extra.xaxis ? 5 : dotSize;
  const inside = positions.filter(isInRegion), outside = data.rows.filter((_, at) => !isInRegion(at));
  const traces = [
    { ...common, ...place(inside.map((at) => data.rows[at])), name: "front", text: inside.map((at) => hover[at]), customdata: inside, marker: { size, color: BLUE } },
    { ...common, ...place([data.rows[selected]]), name: "selected", hoverinfo: "skip",
      marker: { size: size + 7, color: ORANGE, symbol: "circle-open", line: { width: 3, color: ORANGE } } },
  ];
  if (state.other !== null) {
    traces.push({ ...traces[1], ...place([data.rows[state.other]]), name: "compared", marker: { ...traces[1].marker, color: PURPLE, line: { width: 3, color: PURPLE } } });
  }
  if (outside.length) traces.push({ ...common, ...place(outside), name: "outside the region", hoverinfo: "skip", marker: { size, color: PALE } });
  if (published.length) {
    traces.push({ ...common, ...place(published), name: "published", text: published.map(describe),
      marker: { size, color: GREY, symbol: "diamond-open" } });
  }
  return traces;
}

// The true front lies between what the points and pieces reach, and the line that the bounds prove.
function bandTraces() {
  const band = data.run.details?.band;
  if (!band || data.run.blend_gap <= 1e-5) return [];
  const places = [...data.outline, ...band.toReversed()];
  return [{ x: places.map(([x]) => x), y: places.map(([, y]) => y), name: "where the true front can lie", mode: "lines",
    fill: "toself", fillcolor: "rgba(224,102,27,.22)", line: { width: 0 }, hoverinfo: "skip" }];
}

function pieceTraces(axes, extra = {}) {
  if (!data.edges.length || (names.length > 2 && axes.length < 3)) return [];
  const along = (k) => data.edges.flatMap(([first, last]) => [data.rows[first][names[k]], data.rows[last][names[k]], null]);
  return [{ ...Object.fromEntries(axes.map((k, at) => ["xyz"[at], along(k)])), name: "blends of plans", mode: "lines",
    line: { color: BLUE, width: 1.5 }, hoverinfo: "skip", ...extra }];
}

function flatView(selected, [x, y]) {
  const traces = scatter(selected, [x, y]);
  const third = names.findIndex((_, k) => k !== x && k !== y);
  if (names.length > 2) {
    Object.assign(traces[0].marker, { color: traces[0].customdata.map((at) => data.rows[at][names[third]]), colorscale: "Viridis",
      colorbar: { title: { text: plain(names[third]), side: "right" }, thickness: 12 } });
  }
  const axis = (k) => ({ title: { text: axisTitle(k), standoff: 10 }, automargin: true, zeroline: false });
  return [[...bandTraces(), ...pieceTraces([x, y]), ...stressTraces([x, y]), ...traces], { xaxis: axis(x), yaxis: axis(y) }];
}

function spaceView(selected, [x, y]) {
  const axes = [...new Set([x, y, ...names.keys()])].slice(0, 3);
  const titles = axes.map((k, at) => [`${"xyz"[at]}axis`, { title: { text: plain(names[k]) } }]);
  const scene = { ...Object.fromEntries(titles), aspectmode: "cube", camera: { eye: { x: 1.5, y: -1.7, z: 0.8 } } };
  return [[...pieceTraces(axes, { type: "scatter3d" }), ...scatter(selected, axes, { type: "scatter3d" })], { scene, margin: { l: 0, r: 0, t: 30, b: 0 } }];
}

function matrixView(selected) {
  const traces = [], layout = {}, cells = names.length - 1;
  for (let y = 1, number = 1; y <= cells; y++) {
    for (let x = 0; x < y; x++, number++) {
      const id = number === 1 ? "" : number;
      traces.push(...scatter(selected, [x, y], { xaxis: `x${id}`, yaxis: `y${id}`, showlegend: number === 1 }));
      const axis = (k, cell, anchor, outer) => ({ anchor, domain: [cell / cells + 0.02, (cell + 1) / cells - 0.02],
        showticklabels: outer, title: { text: outer ? plain(names[k]) : "" }, automargin: true, zeroline: false });
      layout[`xaxis${id}`] = axis(x, x, `y${id}`, y === cells);
      layout[`yaxis${id}`] = axis(y, cells - y, `x${id}`, x === 0);
    }
  }
  return [traces, layout];
}

function ends(k, rows = data.rows) {
  const values = column(rows, k), low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  return data.objectives[k][1] === "maximize" ? { best: high, worst: low } : { best: low, worst: high };
}

function parallelView(selected) {
  const scales = names.map((_, k) => ends(k, [...data.rows, ...published]));
  const height = (row, k) => 1 - (scales[k].best - row[names[k]]) / (scales[k].best - scales[k].worst || 1);
  const lines = (rows, name, color, width) => ({
    name, mode: "lines+markers", hoverinfo: "skip", line: { color, width }, marker: { size: 5, color },
    x: rows.flatMap(() => [...names.keys(), null]),
    y: rows.flatMap((row) => [...names.map((_, k) => height(row, k)), null]),
  });
  const repeated = (items) => items.flatMap((item) => Array(names.length + 1).fill(item));
  const inside = positions.filter(isInRegion);
  const front = { ...lines(inside.map((at) => data.rows[at]), "front", "rgba(31,98,168,.35)", 1), hoverinfo: "text", text: repeated(inside.map((at) => hover[at])), customdata: repeated(inside) };
  const others = published.length ? [lines(published, "published", GREY, 1)] : [];
  if (state.other !== null) others.push(lines([data.rows[state.other]], "compared", PURPLE, 3));
  const annotations = scales.flatMap(({ best, worst }, k) => [
    { x: k, y: 1, yshift: 16, text: format(best), showarrow: false },
    { x: k, y: 0, yshift: -16, text: format(worst), showarrow: false },
  ]);
  const xaxis = { tickvals: [...names.keys()], ticktext: names.map(plain), zeroline: false, automargin: true };
  const yaxis = { tickvals: [0, 1], ticktext: ["worst", "best"], zeroline: false };
  return [[front, ...others, lines([data.rows[selected]], "selected", ORANGE, 3)], { annotations, xaxis, yaxis }];
}

const VIEWS = { "2-D": flatView, "3-D": spaceView, "Scatter matrix": matrixView, "Parallel coordinates": parallelView };

function draw(view, selected, axes) {
  const [traces, layout] = VIEWS[view](selected, axes);
  const isNarrow = byId("chart").clientWidth < 500;
  const base = { margin: isNarrow ? { l: 45, r: 8, t: 20, b: 36 } : { l: 60, r: 20, t: 30, b: 50 }, hovermode: "closest", uirevision: view + axes,
    font: { family: "system-ui, sans-serif", size: isNarrow ? 10 : 13 }, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" } };
  const config = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
  return Plotly.react("chart", traces, { ...base, ...layout }, config);
}
