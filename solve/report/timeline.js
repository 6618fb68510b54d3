// Charts over time: stock, orders and demand for each product, and then each other quantity that has a time.
const CHARTS_A_PAGE = 6, MOST_LINES = 8, MOST_MARKED = 60;
const quantityNamed = (name) => data.quantities.find((each) => each.name === name);

// A quantity's positions, by what is left of its index without the time. `groupOf` may join several series.
function seriesOf(quantity, groupOf = (index) => index.filter((_, at) => at !== quantity.time).join(", ")) {
  const series = new Map();
  indicesOf(quantity).forEach((index, at) => {
    const group = groupOf(index);
    if (!series.has(group)) series.set(group, []);
    series.get(group).push(at);
  });
  return series;
}

const timesOf = (quantity, places) => places.map((at) => plain(indicesOf(quantity)[at][quantity.time]));

function productTraces(product, values) {
  const own = (quantity) => (quantity.byProduct ??= seriesOf(quantity, (index) => index[0])).get(product);
  const stock = quantityNamed("stock"), orders = quantityNamed(data.purchases.amounts), priced = quantityNamed("demand");
  const places = own(stock), x = timesOf(stock, places), ordered = x.map(() => 0);
  own(orders).forEach((at, turn) => (ordered[turn % x.length] += values[orders.first + at]));
  const demand = places.map((at) => (priced ? values[priced.first + at] : data.demand.means[at]));
  const edge = (side, sign) => places.map((at, t) => Math.max(demand[t] + sign * data.demand.band[side][at], 0));
  const band = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
  return [
    { x, y: ordered, name: "ordered", type: "bar", marker: { color: PALE } },
    ...(data.demand.band ? [{ ...band, y: edge(0, -1) }, { ...band, y: edge(1, 1), name: "band", fill: "tonexty", fillcolor: "rgba(224,102,27,.2)" }] : []),
    { x, y: demand, name: "demand", mode: "lines", line: { color: ORANGE, width: 2 } },
    { x, y: places.map((at) => values[stock.first + at]), name: "stock at the end", mode: "lines+markers", line: { color: BLUE, width: 2 }, marker: { size: 5 } },
  ];
}

function quantityTraces(quantity, values) {
  const size = (places) => places.reduce((sum, at) => sum + Math.abs(values[quantity.first + at]), 0);
  const largest = [...(quantity.series ??= seriesOf(quantity))].map(([name, places]) => [size(places), name, places]).sort((a, b) => b[0] - a[0]);
  return largest.slice(0, MOST_LINES).map(([, name, places]) => ({
    x: timesOf(quantity, places), y: places.map((at) => values[quantity.first + at]), name: plain(name), showlegend: name !== "",
    mode: places.length > MOST_MARKED ? "lines" : "lines+markers", line: { width: 1.5 }, marker: { size: 5 },
  }));
}

function timeSubjects() {
  const stock = data.demand && data.purchases && quantityNamed("stock")?.time === 1 && quantityNamed("stock");
  const products = stock ? [...new Set(indicesOf(stock).map(([product]) => product))] : [];
  const others = data.quantities.filter((each) => each.time !== null && !(stock && each.keys.length > 1 && each.name !== "price"));
  return [
    ...products.map((product) => ({ title: /^\d+$/.test(product) ? `product ${product}` : product, traces: (values) => productTraces(product, values) })),
    ...others.map((quantity) => ({ title: words(quantity.name), quantity, traces: (values) => quantityTraces(quantity, values) })),
  ];
}

const subjects = timeSubjects();
const pages = subjects.flatMap((_, at) => (at % CHARTS_A_PAGE ? [] : [subjects.slice(at, at + CHARTS_A_PAGE)]));
const pageList = make("select", { ariaLabel: "Charts" }, ...pages.map((own) => make("option", {}, own.length > 1 ? `${own[0].title} to ${own.at(-1).title}` : own[0].title)));

function drawTimeline(position) {
  if (!subjects.length) return;
  const values = planValues(position), box = byId("timeline-charts");
  box.querySelectorAll(".series").forEach((chart) => Plotly.purge(chart));
  const charts = pages[pageList.selectedIndex].map((subject) => [subject, subject.traces(values), make("div", { className: "series" })]);
  const remark = ({ quantity }) => (quantity?.series.size > MOST_LINES ? `the ${MOST_LINES} largest of ${format(quantity.series.size)}` : "");
  box.replaceChildren(...charts.map(([subject, , chart]) => make("div", {}, heading(subject.title, remark(subject)), chart)));
  for (const [, traces, chart] of charts) {
    const isCounted = traces[0].x.length > MOST_MARKED && traces[0].x.every((time) => !Number.isNaN(Number(time)));
    const layout = { margin: { l: 45, r: 10, t: 24, b: 24 }, font: { family: "system-ui, sans-serif", size: 11 }, hovermode: "x unified",
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" }, yaxis: { rangemode: "tozero", automargin: true },
      xaxis: { type: isCounted ? "linear" : "category", nticks: 6, tickangle: 0, automargin: true } };
    Plotly.newPlot(chart, traces, layout, { responsive: true, displayModeBar: false });
  }
}

function showTimeline() {
  byId("timeline").hidden = !subjects.length;
  byId("timeline-key").textContent = data.demand?.band ? "Demand lies in its band four times out of five. Stock is the expected one." : "";
  pageList.onchange = () => drawTimeline(state.position);
  byId("timeline-controls").append(...(pages.length > 1 ? [pageList] : []));
}
