// One point's plan, as a planner reads it.
const STATUS = {
  optimal: "proven efficient: no plan is better in one objective without being worse in another",
  local: "locally efficient: no nearby plan is better",
  feasible: "meets every constraint; not proven efficient",
};
const MOST_COLUMNS = 16, MOST_PLACES = 12, LARGE_QUANTITY = 2000;
const words = (name) => name.replaceAll("_", " ");
// Descriptions open with the paper's symbol or equation, which a planner does not need.
const plainMeaning = (text) => text.replace(/^[^:]{1,18}: /, "");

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
  const bar = (amount) => make("span", { className: "bar", style: `width: ${(160 * Math.abs(amount)) / largest}px` });
  return parts.length ? [heading("Money"), table(["item", "amount", "", ""], parts.map(([name, amount, meaning]) => [name, amount, bar(amount), /^Eqs?\./.test(meaning) ? "" : meaning]))] : [];
}

function limitTable(point) {
  const groups = new Map(), hasWorth = data.binding.some((row) => row[0] === point && row[5] !== null);
  for (const row of data.binding.filter((each) => each[0] === point)) groups.set(row[1], [...(groups.get(row[1]) ?? []), row]);
  const rows = [...groups].map(([name, own]) => {
    const places = own.slice(0, MOST_PLACES).filter((row) => row[2]).map((row) => `[${splitLabel(row[2]).join(", ")}]`).join(" ");
    const [, , , used, limit] = own[0], amount = own.length === 1 && limit ? `${format(used)} of ${format(limit)}` : "";
    const worth = hasWorth ? [own.some((row) => row[5] !== null) ? Math.max(...own.map((row) => row[5] ?? 0)) : null] : [];
    return [name, plainMeaning(data.run.limits[name]), `${places}${own.length > MOST_PLACES ? " and more" : ""} ${amount}`, ...worth];
  });
  const content = rows.length ? table(["limit", "meaning", "where", ...(hasWorth ? [`${names[0]} gained by one more unit, at most`] : [])], rows) : make("p", {}, "No limit binds this plan.");
  return [heading("Limits that bind"), content];
}

function leadingTable(position) {
  if (!data.leading.length) return [];
  const others = data.shortcuts.slice(1, 4), columns = [position, ...others.map(([, at]) => at)].map(planValues);
  const rows = data.leading.map((column) => {
    const owner = data.quantities.findLast((each) => each.first <= column), index = splitLabel(owner.labels[column - owner.first]);
    return [owner.name + (index.length ? `[${index.join(", ")}]` : ""), ...columns.map((values) => values[column])];
  });
  return [heading("What differs most between plans"), table(["decision", "this plan", ...others.map(([label]) => label)], rows)];
}

function showSummary(position) {
  const row = data.rows[position];
  byId("plan-title").replaceChildren(`Point ${row.point}`, make("small", {}, STATUS[row.status] ?? row.status));
  byId("plan-summary").replaceChildren(objectiveTable(row), ...leadingTable(position), ...breakdownTable(planValues(position)), ...limitTable(row.point));
}

// The last index, usually the period, runs across the page when it has few members.
function pivot(quantity, values) {
  const across = [...new Set(indicesOf(quantity).map((index) => index.at(-1)))];
  if (quantity.keys.length < 2 || across.length > MOST_COLUMNS) {
    const rows = indicesOf(quantity).map((index, at) => [...index, values[quantity.first + at]]);
    return [[...quantity.keys, words(quantity.name)], rows];
  }
  const rows = new Map(), lead = quantity.keys.length - 1;
  indicesOf(quantity).forEach((index, at) => {
    const key = JSON.stringify(index.slice(0, -1));
    if (!rows.has(key)) rows.set(key, [...index.slice(0, -1), ...across.map(() => null)]);
    rows.get(key)[lead + across.indexOf(index.at(-1))] = values[quantity.first + at];
  });
  return [[...quantity.keys.slice(0, -1), ...across.map((member) => (member.length < 4 ? `${quantity.keys.at(-1)} ${member}` : member))], [...rows.values()]];
}

function listTable(group, values, matching) {
  const [first] = group, rows = indicesOf(first).map((index, at) => [index.join(", "), ...group.map((each) => values[each.first + at])]);
  return [heading(`By ${first.keys[0]}`), table([first.keys[0], ...group.map((each) => words(each.name))], matching(rows))];
}

function gridTable(quantity, values, matching) {
  const [header, all] = pivot(quantity, values), rows = matching(all);
  const used = rows.filter((row) => row.some((cell) => typeof cell === "number" && cell !== 0));
  const hidden = used.length < rows.length ? `${format(rows.length - used.length)} rows of zeros not shown` : "";
  return [heading(words(quantity.name), [plainMeaning(quantity.meaning), hidden].filter(Boolean).join("; ")), ...(used.length ? [table(header, used)] : [])];
}

function showTables(position) {
  const values = planValues(position), wanted = byId("filter").value.trim().toLowerCase();
  const shown = data.quantities.filter((each) => each.role !== "breakdown");
  const matching = (rows) => rows.filter((row) => row.some((cell) => typeof cell === "string" && cell.toLowerCase().includes(wanted)));
  const blocks = [], folded = [];
  const scalars = shown.filter((each) => !each.keys.length).map((each) => [words(each.name), values[each.first], plainMeaning(each.meaning)]);
  // Quantities over the same single set share a table.
  const lists = new Map();
  for (const each of shown.filter((each) => each.keys.length === 1)) {
    const key = JSON.stringify([each.keys, each.labels]);
    lists.set(key, [...(lists.get(key) ?? []), each]);
  }
  for (const quantity of shown) {
    const group = [...lists.values()].find((members) => members[0] === quantity);
    if (!group && quantity.keys.length < 2) continue;
    const content = () => (group ? listTable(group, values, matching) : gridTable(quantity, values, matching));
    if (quantity.labels.length < LARGE_QUANTITY) {
      blocks.push(...content());
    } else {
      const title = (group ?? [quantity]).map((each) => words(each.name)).join(", ");
      const details = make("details", {}, make("summary", {}, title, make("small", {}, `${format(quantity.labels.length)} values`)));
      details.addEventListener("toggle", () => details.append(...content().slice(1)), { once: true });
      folded.push(details);
    }
  }
  if (scalars.length) blocks.push(heading("Values"), table(["quantity", "value", "meaning"], matching(scalars)));
  byId("plan-tables").replaceChildren(...blocks, ...folded);
}
