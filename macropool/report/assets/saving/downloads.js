// Saving a chart as SVG or PNG, and its numbers as CSV.

const PNG_SCALE = 3;

const shareForFile = (value) => roundTo(value, 0.001);

/** Gives a forecast as a row of a file. */
function fileRow(forecast, format) {
  const names = ["mean", ...QUANTILES, "outturn"].filter((name) => name in forecast);
  const numbers = names.map((name) => [name, format.forFile(forecast[name])]);
  return { period: forecast.period, ...Object.fromEntries(numbers) };
}

/**
 * Puts three buttons under a chart. `rows` is called only if someone wants the numbers.
 * `keys` is the legend of a chart that has none beside it on the page.
 */
function offerDownloads(container, target, name, caption, rows, keys) {
  const day = container.closest("#economy") ? target.newest : view.day;
  const image = () => {
    if (keys) container.append(keys);
    const drawn = picture(
      container,
      `${target.label}${target.unit && `, ${target.unit}`}: ${caption}`,
    );
    if (keys) keys.remove();
    return drawn;
  };
  const makers = {
    SVG: () => new Blob([markup(image())], { type: "image/svg+xml" }),
    PNG: () => pngOf(image()),
    CSV: () => new Blob([csvOf(rows())], { type: "text/csv" }),
  };
  const button = ([kind, make]) => {
    const click = async () =>
      save(await make(), `${target.target}-${name}-${day}.${kind.toLowerCase()}`);
    return html("button", { click, "aria-label": `Download as ${kind}: ${caption}` }, kind);
  };
  container.append(html("div", { class: "downloads" }, Object.entries(makers).map(button)));
}

const markup = (image) => new XMLSerializer().serializeToString(image);

async function pngOf(image) {
  const source = new Image();
  source.src = `data:image/svg+xml,${encodeURIComponent(markup(image))}`;
  await source.decode();
  const [width, height] = [PNG_SCALE * source.width, PNG_SCALE * source.height];
  const bitmap = html("canvas", { width, height });
  bitmap.getContext("2d").drawImage(source, 0, 0, width, height);
  return new Promise((done) => bitmap.toBlob(done));
}

function csvOf(rows) {
  const titles = [...new Set(rows.flatMap(Object.keys))];
  const cell = (value = "") => {
    if (typeof value !== "string") return value === null || Number.isNaN(value) ? "" : value;
    // A spreadsheet would run a name that starts like a formula.
    const text = value.replace(/^[=+\-@]/, "'$&");
    return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = [titles, ...rows.map((row) => titles.map((title) => row[title]))];
  return lines.map((line) => `${line.map((value) => cell(value)).join(",")}\r\n`).join("");
}

function save(blob, download) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
