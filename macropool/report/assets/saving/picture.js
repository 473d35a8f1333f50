// Any part of the page as an SVG document that needs no style sheet.

const PAINT = [
  ...["fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin"],
  ...["paint-order", "font-size", "font-weight", "text-anchor"],
];
const MARGIN = 16;
const isOpaque = (colour) => colour !== "rgba(0, 0, 0, 0)";

/** Charts are copied. Legends, tables and bars are HTML, and are traced where they were laid out. */
function picture(container, title) {
  const frame = container.getBoundingClientRect();
  const lines = wrapped(title, Math.floor(frame.width / (1.1 * LETTER_WIDTH)));
  const top = MARGIN + 18 * lines.length + 4;
  const place = ({ x, y, width, height }) => ({
    x: x - frame.x + MARGIN,
    y: y - frame.y + top,
    width,
    height,
  });
  const parts = [...container.children].filter((one) => !one.matches(".downloads, .note"));
  const bottom = Math.max(...parts.map((one) => one.getBoundingClientRect().bottom)) - frame.y;
  const [width, height] = [frame.width + 2 * MARGIN, bottom + top + MARGIN].map(Math.ceil);
  const heading = (line, i) =>
    svg("text", { x: MARGIN, y: MARGIN + 18 * i + 10, "font-size": 13, "font-weight": 700 }, line);
  const font = { "font-family": getComputedStyle(container).fontFamily };
  return svg(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, ...font },
    svg("rect", { width, height, fill: "white" }),
    lines.map(heading),
    parts.map((part) => traced(part, place)),
  );
}

function wrapped(text, letters) {
  return text.split(" ").reduce((lines, word) => {
    const longer = `${lines.at(-1)} ${word}`;
    return lines.length && longer.length <= letters ? lines.with(-1, longer) : [...lines, word];
  }, []);
}

function traced(node, place) {
  if (node instanceof Text) return tracedText(node, place);
  if (!node.checkVisibility()) return null;
  const box = place(node.getBoundingClientRect());
  if (node instanceof SVGSVGElement) {
    const copy = node.cloneNode(true);
    const originals = node.querySelectorAll("*");
    copy.querySelectorAll("*").forEach((mark, i) => {
      const style = getComputedStyle(originals[i]);
      for (const name of PAINT) mark.setAttribute(name, style.getPropertyValue(name));
      mark.removeAttribute("class");
    });
    return filled(copy, { ...box, overflow: "visible" }, [...copy.childNodes]);
  }
  const children = [...node.childNodes].map((child) => traced(child, place));
  return [tracedBox(getComputedStyle(node), box), children];
}

function tracedBox(style, { x, y, width, height }) {
  const fill = isOpaque(style.backgroundColor) ? style.backgroundColor : "none";
  const border = (side) => ({
    stroke: style[`border${side}Color`],
    "stroke-width": Number.parseFloat(style[`border${side}Width`]),
    "stroke-dasharray": { dashed: "5 3", dotted: "1 3" }[style[`border${side}Style`]] ?? false,
  });
  if (style.borderRadius === "50%") {
    const circle = { cx: x + width / 2, cy: y + height / 2, r: width / 2 - 1 };
    return svg("circle", { ...circle, fill, ...border("Top") });
  }
  const edges = {
    Top: `M${x},${y}h${width}`,
    Bottom: `M${x},${y + height}h${width}`,
    Left: `M${x},${y}v${height}`,
    Right: `M${x + width},${y}v${height}`,
  };
  const edge = ([side, d]) => {
    const line = border(side);
    return line["stroke-width"] && isOpaque(line.stroke) && svg("path", { d, ...line });
  };
  return [
    fill !== "none" && svg("rect", { x, y, width, height, fill }),
    Object.entries(edges).map(edge),
  ];
}

/** Gives a text element for each line that the text takes. */
function tracedText(node, place) {
  const style = getComputedStyle(node.parentElement);
  const font = {
    fill: style.color,
    "font-size": style.fontSize,
    "font-weight": style.fontWeight,
    "font-style": style.fontStyle,
  };
  const [range, lines] = [new Range(), new Map()];
  for (const { 0: word, index } of node.data.matchAll(/[^ ]+/g)) {
    range.setStart(node, index);
    range.setEnd(node, index + word.length);
    const { x, y, height } = place(range.getClientRects()[0] ?? range.getBoundingClientRect());
    if (!lines.has(y)) lines.set(y, { x, y: y + 0.8 * height, words: [] });
    lines.get(y).words.push(word);
  }
  return [...lines.values()].map(({ words, ...at }) =>
    svg("text", { ...at, ...font }, words.join(" ")),
  );
}
