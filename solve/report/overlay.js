// Several runs' fronts in one chart.
const SYMBOLS = ["circle", "square-open", "triangle-up-open", "diamond-open", "triangle-down-open", "x-thin-open"];
const axes = [0, 1];

function drawOverlay() {
  const [x, y] = axes, isNarrow = byId("chart").clientWidth < 500;
  const traces = data.runs.flatMap(({ label, points, numbers, edges }, at) => {
    const color = data.colours[at % data.colours.length], along = (k) => edges.flatMap(([a, b]) => [points[a][k], points[b][k], null]);
    const text = points.map((point, n) => [`${plain(label)}, point ${numbers[n]}`, ...names.map((name, k) => `${plain(name)}: ${format(point[k])}`)].join("<br>"));
    return [
      { x: along(x), y: along(y), mode: "lines", line: { color, width: 1 }, legendgroup: `${at}`, showlegend: false, hoverinfo: "skip" },
      { x: points.map((point) => point[x]), y: points.map((point) => point[y]), name: plain(label), legendgroup: `${at}`, mode: "markers", text, hoverinfo: "text",
        marker: { color, symbol: SYMBOLS[at % SYMBOLS.length], size: points.length > 200 ? 5 : at ? 10 : 8, line: { width: at ? 1.5 : 0 } } },
    ];
  });
  const axis = (k) => ({ title: { text: data.titles ? plain(data.titles[k]) : axisTitle(k), standoff: 10 }, automargin: true, zeroline: false });
  const layout = { xaxis: axis(x), yaxis: axis(y), hovermode: "closest", margin: { l: 50, r: 10, t: 30, b: 40 },
    font: { family: "system-ui, sans-serif", size: isNarrow ? 10 : 13 }, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" } };
  return Plotly.react("chart", traces, layout, { responsive: true, displayModeBar: false });
}

(names.length > 2 ? ["x", "y"] : []).forEach((letter, at) => {
  const list = make("select", {}, ...names.map((name, k) => make("option", { selected: k === at }, name)));
  list.onchange = () => ((axes[at] = list.selectedIndex), drawOverlay());
  byId("axes").append(make("label", {}, `${letter} `, list));
});
const [[, ...figures], ...runs] = data.tables.summary, [header, ...changes] = data.tables.differences ?? [];
byId("verdicts").append(...data.lines.map((line) => make("li", {}, line)));
byId("summary").append(table(["", ...runs.map(([label]) => label)], figures.map((name, at) => [name, ...runs.map((run) => run[at + 1])])));
if (header) byId("differences").append(heading("What differs in their data and options"), changes.length ? table(header, changes) : make("p", {}, "Nothing."));
drawOverlay();
