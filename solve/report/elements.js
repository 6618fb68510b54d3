// Builds the page from text nodes only, so a user's names can never become markup.
const data = JSON.parse(document.getElementById("data").textContent);
const names = data.objectives.map(([name]) => name);
const FIRST_ROWS = 200;
const byId = (id) => document.getElementById(id);
const splitLabel = (label) => (label ? [...`${label}|`.matchAll(/((?:[^|\\]|\\.)*)\|/gs)].map((part) => part[1].replace(/\\(.)/gs, "$1")) : []);
const indicesOf = (quantity) => (quantity.indices ??= quantity.labels.map(splitLabel));
const packedPlans = document.querySelectorAll("script.plan"), plans = new Map();

function planValues(position) {
  if (!plans.has(position)) {
    const bytes = Uint8Array.from(atob(packedPlans[position].textContent), (character) => character.charCodeAt(0));
    plans.set(position, Array.from(new Float32Array(bytes.buffer), (value) => (Number.isInteger(value) && Math.abs(value) < 1e7 ? value : Number(value.toPrecision(7)))));
  }
  return plans.get(position);
}

function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const isAmount = (cell) => typeof cell === "number" || cell?.other !== undefined;

function format(value) {
  if (value?.other !== undefined) return make("span", {}, format(value.value), " ", make("span", { className: "other" }, format(value.other)));
  if (typeof value !== "number") return value ?? "";
  if (Math.abs(value) < 1e-13) return "0";
  if (Math.abs(value) < 1e-6) return value.toExponential(3);
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 2 } : { maximumSignificantDigits: 5 };
  return value.toLocaleString("en-US", digits);
}

function table(header, rows) {
  const numeric = header.map((_, at) => rows.some((row) => isAmount(row[at])));
  const line = (tag, cells) =>
    make("tr", {}, ...cells.map((cell, at) => make(tag, { className: numeric[at] ? "number" : "" }, format(cell))));
  const body = make("tbody", {}, ...rows.slice(0, FIRST_ROWS).map((row) => line("td", row)));
  const box = make("div", { className: "scroll" }, make("table", {}, make("thead", {}, line("th", header)), body));
  if (rows.length > FIRST_ROWS) {
    const more = make("button", {}, `Show all ${format(rows.length)} rows`);
    more.onclick = () => {
      rows.slice(FIRST_ROWS).forEach((row) => body.append(line("td", row)));
      more.remove();
    };
    box.append(more);
  }
  return box;
}

const heading = (text, remark) => make("h3", {}, text, make("small", {}, remark ?? ""));
// Plotly reads a few HTML tags in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const axisTitle = (k) => `${plain(names[k])} (${data.objectives[k][1] === "maximize" ? "higher" : "lower"} is better)`;
