// One point's plan, as a planner reads it.
const STATUS = {
  optimal: "proven efficient: no plan is better in one objective without being worse in another",
  local: "locally efficient: no nearby plan is better",
  feasible: "meets every constraint; not proven efficient",
};
const MOST_PLACES = 12;
const words = (name) => name.replaceAll("_", " ");
// Descriptions open with the paper's symbol or equation, which a planner does not need.
const plainMeaning = (text) => text.replace(/^[^:]{1,18}: /, "");

const pointName = (position) => `point ${data.rows[position].point}`;
const sideBySide = (label, own, other) => [label, own, other, own - other];

function comparisonTable(position, other) {
  const plans = [position, other].map(planValues), singles = data.quantities.filter((each) => each.role === "breakdown" || each.name === "fill_rate");
  const rows = names.map((name) => sideBySide(name, data.rows[position][name], data.rows[other][name]));
  rows.push(...singles.map((each) => sideBySide(words(each.name), ...plans.map((values) => values[each.first]))));
  const figures = data.figures.filter(([name, values]) => differs(values[position], values[other]) && !singles.some((each) => each.name === name));
  rows.push(...figures.map(([name, values]) => sideBySide(name, values[position], values[other])));
  return table(["", pointName(position), pointName(other), "difference"], rows);
}

function serviceLine(position) {
  const { rate } = decisionOf(position);
  return rate ? [make("p", {}, make("strong", {}, `Fill rate ${rate}`), make("small", {}, quantityNamed("fill_rate").meaning))] : [];
}

function objectiveTable(row) {
  const extras = [["se", "standard error"], ["goal", "goal"], ["deviation", "missed by"]]
    .filter(([prefix]) => names.some((name) => row[`${prefix}_${name}`] != null));
  const rows = names.map((name, k) => {
    const { best } = ends(k);
    return [name, row[name], best, Math.abs(best - row[name]), ...extras.map(([prefix]) => row[`${prefix}_${name}`])];
  });
  return table(["objective", "this plan", "best on the front", "given up", ...extras.map(([, title]) => title)], rows);
}

function breakdownTable(values) {
  const parts = data.quantities.filter((each) => each.role === "breakdown").map((each) => [words(each.name), values[each.first], plainMeaning(each.meaning)]);
  const largest = Math.max(...parts.map(([, amount]) => Math.abs(amount))) || 1;
  const bar = (amount) => make("span", { className: "bar", style: `width: ${(90 * Math.abs(amount)) / largest}px` });
  const item = (name, meaning) => make("span", {}, name, /^Eqs?\./.test(meaning) ? "" : make("p", { className: "remark" }, meaning));
  return parts.length ? [heading("Money"), table(["item", "amount", ""], parts.map(([name, amount, meaning]) => [item(name, meaning), amount, bar(amount)]))] : [];
}

function limitTable(point) {
  const groups = new Map(), hasPrices = data.binding.some((row) => row[0] === point && row[5] !== null);
  for (const row of data.binding.filter((each) => each[0] === point && each[5] !== 0 && (each[3] || each[4] || each[5]))) groups.set(row[1], [...(groups.get(row[1]) ?? []), row]);
  const rows = [...groups].map(([name, own]) => {
    const places = own.slice(0, MOST_PLACES).filter((row) => row[2]).map((row) => `[${splitLabel(row[2]).join(", ")}]`).join(" ");
    const [, , , used, limit] = own[0], amount = own.length === 1 && limit ? `${format(used)} ${name === "required" ? "against" : "of"} ${format(limit)}` : "";
    const price = hasPrices ? [own.some((row) => row[5] !== null) ? Math.max(...own.map((row) => row[5] ?? 0)) : null] : [];
    return [name, plainMeaning(data.run.limits[name]), `${places}${own.length > MOST_PLACES ? " and more" : ""} ${amount}`, ...price];
  });
  const content = rows.length ? table(["limit", "meaning", "where", ...(hasPrices ? [`${names[0]} gained by one more unit, at most`] : [])], rows) : make("p", {}, hasPrices ? "No limit costs this plan anything." : "No limit binds this plan.");
  return [heading("Limits that bind"), content];
}

function leadingTable(position) {
  if (!data.leading.length) return [];
  const others = data.extremes.slice(0, 3), columns = [position, ...others.map(([, at]) => at)].map(planValues);
  const rows = data.leading.map((column) => {
    const owner = data.quantities.findLast((each) => each.first <= column), index = splitLabel(owner.labels[column - owner.first]);
    return [owner.name ? owner.name + (index.length ? `[${index.join(", ")}]` : "") : index[0], ...columns.map((values) => values[column])];
  });
  return [heading("What differs most between plans"), table(["decision", "this plan", ...others.map(([label]) => label)], rows)];
}

function showSummary(position, other) {
  const row = data.rows[position], values = planValues(position);
  byId("summary-title").textContent = other === null ? `The figures of ${pointName(position)}` : `What differs between ${pointName(position)} and ${pointName(other)}`;
  const scores = other === null ? [objectiveTable(row), ...serviceLine(position), ...stressTable(position), ...leadingTable(position), ...breakdownTable(values)] : [comparisonTable(position, other), ...changesBetween(position, other)];
  byId("plan-summary").replaceChildren(...scores, ...limitTable(row.point));
}
