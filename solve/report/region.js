// Sliders that narrow the plans to a region, and the command that looks closer there.
const SLIDER_STEPS = 200, MOST_QUANTITY_SLIDERS = 4;
const ONE_SIDED = new Map([["fill_rate", [">="]], ["peak_space", ["<="]]]);

function sliderSubjects() {
  const objectives = data.objectives.map(([name, sense], k) => ({ name, values: column(data.rows, k), sides: [sense === "maximize" ? ">=" : "<="] }));
  const singles = data.singles.map(([name, values]) => ({ name, values, sides: ONE_SIDED.get(name) ?? [">=", "<="] }));
  const varying = (subjects) => subjects.filter(({ values }) => values.some((value) => value !== values[0]));
  return [...varying(objectives), ...varying(singles).slice(0, MOST_QUANTITY_SLIDERS)];
}

const sliders = sliderSubjects().flatMap(({ name, values, sides }) => {
  const low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  return sides.map((side) => ({
    name, values, side, low, high, limit: null, shown: make("output", {}, "any"),
    input: make("input", { type: "range", min: 0, max: SLIDER_STEPS, value: side === ">=" ? 0 : SLIDER_STEPS, ariaLabel: `${name} ${side}` }),
  }));
});

const isInRegion = (position) =>
  sliders.every(({ values, side, limit }) => limit === null || (side === ">=" ? values[position] >= limit : values[position] <= limit));

// Rounded outwards to what a step can tell apart, so the limit reads well and keeps the plan at the far end.
function limitOf({ input, side, low, high, values }) {
  if (input.valueAsNumber === (side === ">=" ? 0 : SLIDER_STEPS)) return null;
  const exact = low + ((high - low) * input.valueAsNumber) / SLIDER_STEPS;
  const unit = 10 ** Math.max(Math.floor(Math.log10((high - low) / SLIDER_STEPS)), values.every(Number.isInteger) ? 0 : -Infinity);
  return Number(((side === ">=" ? Math.floor : Math.ceil)(exact / unit) * unit).toPrecision(13));
}

// Double quotes work in every shell, but only single ones keep a user's names from being expanded.
const quoted = (text) => (/^[\w./-]+$/.test(text) ? text : /["$`!\\%]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`);

function ownFolder() {
  const path = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "").replace(/^\/(?=[A-Za-z]:)/, "");
  return location.protocol === "file:" && path ? quoted(path) : "DIR";
}

function showRegion() {
  const set = sliders.filter(({ limit }) => limit !== null), inside = positions.filter(isInRegion).length;
  const limits = set.map(({ name, side, limit }) => `--require ${quoted(name + side + limit)}`);
  byId("region-count").textContent = set.length ? `${format(inside)} of ${format(positions.length)} plans are in this region. To find more there:` : "";
  byId("region-command").textContent = set.length ? `paretoplan refine ${ownFolder()} ${limits.join(" ")}` : "";
}

function showSliders(onChange) {
  byId("region").hidden = !sliders.length && !data.segments.length;
  for (const slider of sliders) {
    slider.input.oninput = () => {
      slider.limit = limitOf(slider);
      slider.shown.textContent = slider.limit === null ? "any" : format(slider.limit);
      showRegion();
      onChange();
    };
    byId("sliders").append(make("span", {}, `${slider.name} at ${slider.side === ">=" ? "least" : "most"}`), slider.input, slider.shown);
  }
}
