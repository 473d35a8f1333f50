// Builds the page. Text only ever becomes text nodes, so no name can be read as markup.

const byId = (id) => document.getElementById(id);
const known = Number.isFinite;
const onPaper = () => document.documentElement.classList.contains("printing");

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false) element.setAttribute(name, value);
  }
  return put(element, children);
}

/** Replaces an element's children. Lists are flattened, and what is false or empty is skipped. */
function put(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

const bold = (...text) => html("b", {}, text);
const named = (model) => html("span", { class: "name" }, model);
const flag = (text) => html("span", { class: "flag" }, text);
const notice = (style, ...text) => html("p", { class: `notice ${style}` }, text);
const note = (...text) => html("p", { class: "note" }, text);

/** Sets the bracket at the end of a label in smaller type. */
function titled(label) {
  const [, name, remark] = label.match(/^(.*?)( \([^()]*\))?$/s);
  return [name, remark && html("small", {}, remark)];
}

/** A long name may break after a dot or an underscore. */
function modelName(model) {
  return named(model.split(/(?<=[._])/).flatMap((part) => [part, html("wbr", {})]));
}

/** Writes a section's lead, and gives its emptied body. */
function section(id, ...lead) {
  put(byId(id).querySelector(".lead"), lead);
  return put(byId(id).querySelector(".body"));
}

/** Each key is the class of a mark and what the mark means. */
function legend(...keys) {
  const item = ([mark, text]) => html("li", {}, html("i", { class: `key ${mark}` }), text);
  return html("ul", { class: "legend" }, keys.filter(Boolean).map(item));
}

/** A column has a title, a function that gives a row's cell and perhaps a class. */
function table(columns, rows, rowAttributes = () => ({})) {
  const present = columns.filter(Boolean);
  const heading = ({ title, style = false }) => html("th", { scope: "col", class: style }, title);
  const cells = (row) =>
    present.map(({ cell, style = false }, i) =>
      html(i ? "td" : "th", { scope: !i && "row", class: style }, cell(row)),
    );
  const whole = html(
    "table",
    {},
    html("thead", {}, html("tr", {}, present.map(heading))),
    html(
      "tbody",
      {},
      rows.map((row) => html("tr", rowAttributes(row), cells(row))),
    ),
  );
  return html("div", { class: "table" }, whole);
}

/** Fills a list of options, and selects one. */
function offer(id, values, chosen, label = String) {
  put(
    byId(id),
    values.map((value) => html("option", { value }, label(value))),
  ).value = chosen;
}

/** Gives the link to a set of choices. */
const fragment = (choices) => `#${new URLSearchParams(choices)}`;

/** Gives the link to a target's page, perhaps for its fourth quarters, and with more choices. */
const linkTo = ({ target }, yearly, more) =>
  fragment({ target, ...(yearly && { quarters: 4 }), ...more });
