// With scenarios: how the selected plan can turn out, beside the plan that is made for the average.
const risk = data.risk;
const quantityList = make("select", { ariaLabel: "Quantity" }, ...(risk?.quantities ?? []).map((each) => make("option", {}, each.name)));

function stressTable(position) {
  const row = risk?.stress?.[position];
  if (!row) return [];
  const rows = names.map((name, k) => [name, data.rows[position][name], row[k + 1]]);
  return [heading("On other scenarios", "that this plan was not made for"), table(["objective", "as planned", "on others"], [...rows, ["share that is feasible", null, row.at(-1)]])];
}

function stressTraces([x, y]) {
  if (!risk?.stress) return [];
  return [{ x: risk.stress.map((row) => row[x + 1]), y: risk.stress.map((row) => row[y + 1]), name: "on other scenarios", mode: "markers",
    hoverinfo: "text", text: risk.stress.map(([point]) => `Point ${point}, on other scenarios`), marker: { size: 7, color: GREY, symbol: "x-thin-open" } }];
}

function drawOutcomes(position) {
  if (!risk) return;
  const { name, places, shares, average } = risk.quantities[quantityList.selectedIndex];
  const bars = (y, label, color) => ({ type: "bar", x: places, y, name: label, marker: { color }, hovertemplate: "%{y:.1%} near %{x:,.6r}<extra></extra>" });
  const traces = [bars(shares[position], `point ${data.rows[position].point}`, BLUE)];
  if (average) traces.push(bars(average, `the plan for the average${risk.unserved ? `, which cannot serve ${format(100 * risk.unserved)}%` : ""}`, ORANGE));
  const layout = { margin: { l: 60, r: 20, t: 30, b: 50 }, bargap: 0.12, font: { family: "system-ui, sans-serif", size: 13 }, showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" }, xaxis: { title: { text: plain(name) }, automargin: true }, yaxis: { title: { text: "probability" }, tickformat: ".0%" } };
  Plotly.react("outcome-chart", traces, layout, { responsive: true, displayModeBar: false });
}

function showRisk() {
  byId("outcomes").hidden = !risk;
  if (!risk) return;
  quantityList.onchange = () => drawOutcomes(state.position);
  byId("outcome-controls").append(...(risk.quantities.length > 1 ? [quantityList] : []));
  byId("knowing").textContent = risk.knowing;
}
