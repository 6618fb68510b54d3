// What can change near one point: each chosen variable's range, and the plans that differ most.
function rangeTrack({ least, most, proven, values }, [low, high]) {
  const place = (value) => (100 * (Math.min(Math.max(value, low), high) - low)) / (high - low || 1);
  const [from, to] = [place(least ?? -Infinity), place(most ?? Infinity)], [own, ...others] = values;
  const span = make("span", { className: proven.every(Boolean) ? "span" : "span unproven", style: `left: ${from}%; width: ${to - from}%` });
  const mark = (className, value, title) => make("span", { className, style: `left: ${place(value)}%`, title: `${title}: ${format(value)}` });
  return make("span", { className: "track" }, span, ...others.map((value, at) => mark("tick", value, `alternative ${at + 1}`)), mark("dot", own, "the point"));
}

function showAlternatives() {
  const own = data.alternatives;
  if (!own) return;
  // Entries of one variable share a scale, which starts at zero so that a must stands clear of it.
  const scales = new Map(), family = (each) => (each.index ? each.variable : each.variable.replace(/[[(].*|[\d_]+$/, ""));
  for (const each of own.ranges) {
    const known = [...(scales.get(family(each)) ?? [0]), each.least, each.most, ...each.values].filter((value) => value !== null);
    scales.set(family(each), [Math.min(...known), Math.max(...known)]);
  }
  const ranges = own.ranges.map((each) => [each.name, rangeTrack(each, scales.get(family(each))), each.least ?? "no limit", each.most ?? "no limit", each.values[0], each.reading]);
  const plans = own.plans.map((plan, at) => [`alternative ${at + 1}`, ...plan.objectives, plan.distance]);
  const key = "The dot is the point itself, and each tick an alternative. A dashed range is not proven, and may be wider.";
  byId("alternatives").hidden = false;
  byId("alternatives").append(
    make("h2", {}, `What can change near point ${own.point}`),
    make("p", {}, own.claim),
    make("p", { className: "remark" }, key),
    table(["variable", "range", "least", "most", "at the point", "so it is"], ranges),
    ...(plans.length ? [heading("The alternatives", "A distance adds up shares of these ranges."), table(["plan", ...names, "distance"], [[`point ${own.point}`, ...own.objectives, null], ...plans])] : []),
  );
}
