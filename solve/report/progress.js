// How the front grew, which shows whether more time would help.
const SMALL_CHART = { margin: { l: 45, r: 10, t: 10, b: 36 }, font: { family: "system-ui, sans-serif", size: 11 }, showlegend: false, hovermode: "closest" };
const MOST_BESTS = 4;

function lateGains() {
  const last = data.history.at(-1), half = data.history.findLast(([seconds]) => seconds <= last[0] / 2);
  if (!half) return "The first plan came in the second half of the run, so more time may well help.";
  const gains = names.flatMap((name, k) => (differs(half[3 + k], last[3 + k]) ? [`the best ${name} went from ${format(half[3 + k])} to ${format(last[3 + k])}`] : []));
  const percent = (gap) => `${format(Number((100 * gap).toPrecision(2)))}%`;
  const gap = half[2] === null || last[2] === null ? "" : ` The proven gap went from ${percent(half[2])} to ${percent(last[2])}.`;
  return `In the second half of the run, ${gains.join(", and ") || "no objective's best value moved"}.${gap}`;
}

function showProgress() {
  byId("progress").hidden = !data.history.length;
  if (byId("progress").hidden) return;
  byId("progress-verdict").textContent = lateGains();
  const x = data.history.map(([seconds]) => seconds);
  const charts = [["points", 1], ["proven gap", 2], ...names.slice(0, MOST_BESTS).map((name, k) => [`best ${name}`, 3 + k])]
    .filter(([, at]) => data.history.some((row) => row[at] !== null)).map(([title, at]) => [title, at, make("div", { className: "small-series" })]);
  byId("progress-charts").append(...charts.map(([title, , chart]) => make("div", {}, heading(title), chart)));
  for (const [, at, chart] of charts) {
    const trace = { x, y: data.history.map((row) => row[at]), mode: "lines+markers", line: { color: BLUE, shape: "hv" }, marker: { size: 4 }, hovertemplate: "%{y} at %{x} s<extra></extra>" };
    const yaxis = { automargin: true, zeroline: false, ...(at === 2 ? { tickformat: ".1~%" } : {}), ...(at < 3 ? { rangemode: "tozero" } : {}) };
    Plotly.newPlot(chart, [trace], { ...SMALL_CHART, xaxis: { title: { text: "seconds", standoff: 4 }, rangemode: "tozero" }, yaxis }, { responsive: true, displayModeBar: false });
  }
}
