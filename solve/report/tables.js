// The quantities of one plan, or of two side by side.
const MOST_COLUMNS = 16, LARGE_QUANTITY = 2000;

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

// Where a second plan differs, its value stands beside the first one's.
function paired(values, others) {
  return others ? values.map((value, at) => (value === others[at] ? value : { value, other: others[at] })) : values;
}

function listTable(group, values, matching) {
  const [first] = group, rows = indicesOf(first).map((index, at) => [index.join(", "), ...group.map((each) => values[each.first + at])]);
  return [heading(`By ${first.keys[0]}`), table([first.keys[0], ...group.map((each) => words(each.name) || "value")], matching(rows))];
}

function gridTable(quantity, values, matching) {
  const [header, all] = pivot(quantity, values), rows = matching(all);
  const used = rows.filter((row) => row.some((cell) => isAmount(cell) && cell !== 0));
  const hidden = used.length < rows.length ? `${format(rows.length - used.length)} rows of zeros not shown` : "";
  return [heading(words(quantity.name), [plainMeaning(quantity.meaning), hidden].filter(Boolean).join("; ")), ...(used.length ? [table(header, used)] : [])];
}

function showTables(position, other) {
  const key = other === null ? [] : [make("small", {}, "where ", make("span", { className: "other" }, pointName(other)), " differs, its value stands beside")];
  byId("tables-title").replaceChildren(`The plan of ${pointName(position)}`, ...key);
  const values = paired(planValues(position), other === null ? null : planValues(other)), wanted = byId("filter").value.trim().toLowerCase();
  const shown = data.quantities.filter((each) => each.role !== "breakdown" && (other !== null || !data.run.rule?.levels.includes(each.name)));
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
      const title = (group ?? [quantity]).map((each) => words(each.name) || "variables").join(", ");
      const details = make("details", {}, make("summary", {}, title, make("small", {}, `${format(quantity.labels.length)} values`)));
      details.addEventListener("toggle", () => details.append(...content().slice(1)), { once: true });
      folded.push(details);
    }
  }
  if (scalars.length) blocks.push(heading("Values"), table(["quantity", "value", "meaning"], matching(scalars)));
  byId("plan-tables").replaceChildren(...blocks, ...folded);
}
