// A chart of values over time, drawn at the width of its container so that text keeps its size.

class Plot {
  /** `step` is the time between neighbours: a line breaks where points lie further apart. */
  constructor(container, { title, times, values, unit = "", step = 0.25, ...size }) {
    const { width = container.clientWidth, height, ticks = 5, top = 22 } = size;
    const levels = valueTicks(values, ticks);
    const left = 10 + LETTER_WIDTH * Math.max(2, ...levels.map(({ text }) => text.length));
    Object.assign(this, { values, step, left, right: width - 8, top, bottom: height - 22 });
    this.x = linear(times, [left, this.right]);
    const y = linear(values, [this.bottom, this.top]);
    this.y = (value) => clamp(y(value), -20 * height, 20 * height);

    const area = { x: left, y: this.top, width: this.right - left, height: this.bottom - this.top };
    this.marks = svg("svg", { ...area, viewBox: Object.values(area).join(" ") });
    this.root = canvas(title, width, height, [
      levels.map((tick) => this.#gridline(tick)),
      timeTicks(times, area.width / (width > 400 ? 64 : 46)).map((tick) =>
        tickMark(tick, this.x, this.bottom, width),
      ),
      svg("path", { class: "axis", d: `M${left},${this.bottom}H${this.right}` }),
      svg("text", { x: 0, y: 11 }, unit),
      this.marks,
    ]);
    container.append(this.root);
  }

  /** Points have a period and a value. */
  line(points, style) {
    const trace = (run) => `M${this.#through(run, "value")}${run.length > 1 ? "" : "h0"}`;
    const d = runs(
      points.filter(({ value }) => known(value)),
      this.step,
    )
      .map(trace)
      .join("");
    return this.marks.appendChild(svg("path", { class: `line ${style}`, d }));
  }

  /** Draws the 90% and 50% ranges. A forecast with no neighbour is widened into a box. */
  bands(forecasts, { centre = "q50", outer = true } = {}) {
    const wide = (run) =>
      run.length > 1
        ? run
        : [-0.25, 0.25].map((side) => ({
            ...run[0],
            shift: side * Math.min(this.step, this.#span / 8),
          }));
    for (const run of runs(forecasts, this.step).map(wide)) {
      const between = (low, high) =>
        `M${this.#through(run, low)}L${this.#through(run.toReversed(), high)}Z`;
      if (outer) this.marks.append(svg("path", { class: "outer", d: between("q05", "q95") }));
      this.marks.append(
        svg("path", { class: "inner", d: between("q25", "q75") }),
        svg("path", { class: "line median", d: `M${this.#through(run, centre)}` }),
      );
    }
  }

  /** Lays the outline of an earlier forecast over the bands. */
  outline(forecasts, fields) {
    for (const field of fields) {
      const points = forecasts.map((one) => ({ period: one.period, value: one[field] }));
      this.line(points, field === "q50" ? "earlier" : "earlier-range");
    }
  }

  /** Shades the time from each period to the next. */
  shade(periods) {
    const strip = (time) =>
      `M${this.x(time)},${this.top}H${this.x(time + 0.25)}V${this.bottom}H${this.x(time)}Z`;
    this.root.prepend(svg("path", { class: "passed", d: periods.map(timeOf).map(strip).join("") }));
  }

  level(value, style) {
    const d = `M${this.left},${this.y(value)}H${this.right}`;
    this.marks.append(svg("path", { class: style, d }));
  }

  dots(points, style, r, format) {
    for (const { period, value } of points.filter((point) => known(point.value))) {
      const place = { cx: this.x(timeOf(period)), cy: this.y(value), r };
      const tip = svg("title", {}, `${period}: ${format(value)}`);
      this.marks.append(svg("circle", { class: style, ...place }, tip));
    }
  }

  /** Draws an arrow for each point beyond the scale, and writes the furthest value on each side. */
  offScale(points, format) {
    for (const [edge, outward] of [
      [this.values[0], -1],
      [this.values[1], 1],
    ]) {
      const beyond = points.filter(({ value }) => outward * (value - edge) > 0);
      if (!beyond.length) continue;
      const y = this.y(edge) + 8 * outward;
      const xs = beyond.map(({ period }) => this.x(timeOf(period)));
      const arrow = (x) => `M${x},${y - 5 * outward}l-5,${9 * outward}h10Z`;
      const furthest = beyond.reduce((a, b) => (outward * (b.value - a.value) > 0 ? b : a));
      const [text, x] = [format(furthest.value), xs[beyond.indexOf(furthest)]];
      const width = LETTER_WIDTH * text.length + 4;
      const cramped = x + width > this.right || xs.some((other) => other > x);
      const left = cramped && x - width > this.left ? x - 7 - width : x + 7;
      this.root.append(
        svg("rect", { class: "backing", x: left, y: y - 7, width, height: 14 }),
        svg("text", { class: "callout middle", x: left + width / 2, y: y + 4 }, text),
        svg("path", { class: "arrow", d: xs.map(arrow).join("") }),
      );
    }
  }

  /** Draws a vertical rule with its label above the chart. */
  cursor(period, text = period) {
    const x = this.x(timeOf(period));
    this.marks.before(
      svg("path", { class: "cursor", d: `M${x},${this.top - 4}V${this.bottom}` }),
      centredText(text, x, this.top - 9, [this.left, this.right], "chosen"),
    );
  }

  get #span() {
    return (this.right - this.left) / (this.x(1) - this.x(0));
  }

  #gridline({ value, text }) {
    const y = this.y(value);
    return [
      svg("path", { class: value ? "grid" : "axis", d: `M${this.left},${y}H${this.right}` }),
      svg("text", { class: "end", x: this.left - 7, y: y + 4 }, text),
    ];
  }

  #through(points, field) {
    const pair = (p) => [this.x(timeOf(p.period) + (p.shift ?? 0)), this.y(p[field])];
    return points.map((point) => pair(point).map((pixel) => pixel.toFixed(1))).join("L");
  }
}

function canvas(title, width, height, marks) {
  const viewBox = `0 0 ${width} ${height}`;
  return svg("svg", { class: "chart", role: "img", "aria-label": title, viewBox }, marks);
}

function tickMark({ value, text }, scale, y, width) {
  const x = scale(value);
  return [
    svg("path", { class: "axis", d: `M${x},${y}v4` }),
    centredText(text, x, y + 17, [0, width]),
  ];
}

function centredText(text, x, y, [left, right], style = "") {
  const half = (LETTER_WIDTH * text.length) / 2 + 1;
  return svg("text", { class: `middle ${style}`, x: clamp(x, left + half, right - half), y }, text);
}

/** Splits points where a period is missing. */
function runs(points, step) {
  const found = [];
  points.forEach((point, i) => {
    if (!i || timeOf(point.period) - timeOf(points[i - 1].period) > step) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}
