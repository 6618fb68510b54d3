// The selected plan as a decision: its neighbours, its purchase list, and the service that it gives.
const MOST_NEIGHBOURS = 4;
const storedDecisions = document.querySelectorAll("script.decision");
const decisionOf = (position) => JSON.parse(storedDecisions[position].textContent);

// For each objective, the nearest plan that is better in it.
function neighboursOf(position) {
  const signs = data.objectives.map(([, sense]) => (sense === "maximize" ? 1 : -1));
  const spans = names.map((_, k) => Math.abs(ends(k).best - ends(k).worst) || 1);
  const gains = positions.map((at) => names.map((name, k) => signs[k] * (data.rows[at][name] - data.rows[position][name])));
  const distances = gains.map((own) => Math.hypot(...own.map((gain, k) => gain / spans[k]))), found = [];
  names.forEach((_, k) => {
    const better = positions.filter((at) => gains[at][k] > 0 && isInRegion(at) && !found.includes(at));
    if (better.length) found.push(better.reduce((a, b) => (distances[b] < distances[a] ? b : a)));
  });
  return found.slice(0, MOST_NEIGHBOURS).map((at) => [at, gains[at]]);
}

function showNeighbours(position, select) {
  const listed = (gains, side) => gains.flatMap((gain, k) => (side * gain > 0 ? [`${format(Number((side * gain).toPrecision(3)))} in ${names[k]}`] : [])).join(", ");
  const rows = neighboursOf(position).map(([at, gains]) => [make("button", { onclick: () => select(at) }, pointName(at)), listed(gains, 1), listed(gains, -1)]);
  byId("neighbours").replaceChildren(rows.length ? table(["next to it", "gains", "loses"], rows) : "");
}

// A quote keeps a spreadsheet from running a name as a formula.
function csvCell(cell) {
  const text = typeof cell === "string" && /^'*[=+\-@\t\r]/.test(cell) ? `'${cell}` : String(cell);
  return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function download(name, rows) {
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\n`).join("");
  const file = new Blob([/[^\x00-\x7f]/.test(text) ? "\ufeff" : "", text], { type: "text/csv;charset=utf-8" });
  make("a", { href: URL.createObjectURL(file), download: name }).click();
}

function showPurchases(position, { lines = [] }) {
  if (!data.purchases) return;
  const { header, labels, hasCosts, levels } = data.purchases, rows = lines.map(([at, ...figures]) => [...labels[at], ...figures]);
  const orders = lines.filter(([, units]) => units !== "").length, total = rows.reduce((sum, row) => sum + row.at(-1), 0);
  // The orders of today all have one period.
  const first = levels ? 1 : 0, shown = lines.map(([at, ...figures]) => [...labels[at].slice(first).map(String), ...figures]);
  byId("purchases").hidden = false;
  byId("purchases-title").textContent = `${levels ? "Order now, for" : "The purchase list of"} ${pointName(position)}`;
  byId("purchases-total").textContent = `${format(orders)} order${orders === 1 ? "" : "s"}${hasCosts ? `, ${format(total)} in all` : ""}`;
  byId("purchase-list").replaceChildren(rows.length ? table(header.slice(first), shown) : make("p", {}, `This plan orders nothing${levels ? " now" : ""}.`));
  byId("download").onclick = () => download(`${levels ? "order-now" : "purchase-list"}-${data.rows[position].point}.csv`, [header, ...rows]);
}

// A row for each product, and a column for each period.
function showLevels(position, { levels }) {
  if (!levels) return;
  const [header, ...places] = data.purchases.levels, lines = places.map(([product, period], at) => [product, period, ...levels[at]]);
  const periods = [...new Set(lines.map(([, period]) => period))], rows = new Map();
  // A product whose orders would all come too late has no row.
  const { rule } = data.run, horizon = quantityNamed(rule.levels[0]).labels.length / rule.never.length;
  const never = rule.never.filter((_, at) => rule.lead_times[at] < horizon);
  for (const [product, period, below, upTo] of lines) {
    if (!rows.has(product)) rows.set(product, [String(product), make("span", { className: "pair" }, header[2], make("br"), header[3])]);
    const pair = below <= never[rows.size - 1] ? ["no order"] : [format(below), make("br"), make("strong", {}, format(upTo))];
    rows.get(product)[2 + periods.indexOf(period)] = make("span", { className: "pair number" }, ...pair);
  }
  byId("levels").hidden = false;
  byId("levels-title").textContent = `The levels of ${pointName(position)}`;
  const cells = [...rows.values()].map((row) => Array.from({ length: periods.length + 2 }, (_, at) => row[at] ?? ""));
  byId("level-table").replaceChildren(table(["product", "", ...periods.map(String)], cells));
  byId("download-levels").onclick = () => download(`levels-${data.rows[position].point}.csv`, [header, ...lines]);
}

function showService({ service, isFresh, warning }) {
  byId("unserved").hidden = !warning;
  byId("unserved").textContent = warning ?? "";
  byId("service").hidden = !service;
  if (!service) return;
  const [header, ...rows] = service, isShare = header.map((title) => /rate|chance/.test(title));
  const cells = rows.map((row) => row.map((cell, at) => (isShare[at] ? Math.round(100 * cell) : at ? Number(cell.toFixed(1)) : cell)));
  const source = isFresh ? "On scenarios that the plan was not made for." : "Over the scenarios.";
  const meaning = "Safety stock is what is left before a delivery; below zero, the plan expects a shortage.";
  byId("service").replaceChildren(make("h2", {}, "Service by product", make("small", {}, source)), make("p", { className: "remark" }, meaning),
    table(header.map((title, at) => (isShare[at] ? `${title} (%)` : title)), cells));
}

function showDecision(position, select) {
  const decision = decisionOf(position), row = data.rows[position];
  byId("plan-title").replaceChildren(`Point ${row.point}`, make("small", {}, STATUS[row.status] ?? row.status));
  showNeighbours(position, select);
  showPurchases(position, decision);
  showLevels(position, decision);
  showService(decision);
}
