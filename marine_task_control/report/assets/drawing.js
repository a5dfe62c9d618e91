// What the plots and the scene share: data, colours, ticks, canvases and legends.

const DASH = [6, 4];
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const theme = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** A colour of the theme by its name, or of the series by its number. */
function colour(key) {
  if (typeof key === "string") return theme(key);
  const colours = theme("series").split(/\s+/);
  return colours[key % colours.length];
}

/** A JSON reviver for the arrays that payload.py packs. */
function unpack(key, value) {
  if (typeof value?.float32 !== "string") return value;
  const text = atob(value.float32);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  return Float64Array.from(new Float32Array(bytes.buffer)).map((item) => item + value.offset);
}

/** The index of the last time that is not after `now`, or 0. */
function indexAt(times, now) {
  let low = 0, high = times.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= now) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The row of `width` values at `now`, interpolated, and held beyond the ends. */
function rowAt(times, values, width, now) {
  const i = indexAt(times, now), span = times[i + 1] - times[i];
  const share = span > 0 ? clamp((now - times[i]) / span, 0, 1) : 0;
  return Array.from({ length: width }, (_, k) => {
    const value = values[i * width + k];
    return share ? value + share * (values[(i + 1) * width + k] - value) : value;
  });
}

/** About `count` round values from `low` to `high`, each with its label. */
function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 1), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const result = [];
  for (let i = Math.ceil(low / step); i * step <= high && result.length < 60; i++) {
    result.push({ value: i * step, label: brief(i * step, 12) });
  }
  return result;
}

function brief(value, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value), rounded = Number(value.toPrecision(digits));
  const far = size > 0 && (size < 1e-4 || (size >= 1e6 && rounded % 1000 === 0));
  return (far ? rounded.toExponential().replace("e+", "e") : String(rounded)).replace(/^-/, "−");
}

/** A canvas in CSS pixels, with a still layer that is painted only when it has changed. */
class Surface {
  constructor(canvas) {
    this.canvas = canvas;
    this.still = document.createElement("canvas");
    this.stale = true;
  }

  /** Show the still layer, and return the context for what moves. */
  begin(paintStill) {
    const { canvas, still } = this, ratio = window.devicePixelRatio || 1;
    const width = Math.max(canvas.clientWidth, 1), height = Math.max(canvas.clientHeight, 1);
    if (this.stale || width !== this.width || height !== this.height) {
      Object.assign(this, { width, height, stale: false });
      for (const layer of [canvas, still]) {
        layer.width = Math.ceil(width * ratio);
        layer.height = Math.ceil(height * ratio);
        const pen = layer.getContext("2d");
        pen.scale(ratio, ratio);
        Object.assign(pen, { font: "12px system-ui, sans-serif", lineJoin: "round", textBaseline: "middle" });
      }
      paintStill(still.getContext("2d"));
    }
    const pen = canvas.getContext("2d");
    pen.clearRect(0, 0, width + 1, height + 1);
    pen.drawImage(still, 0, 0, still.width / ratio, still.height / ratio);
    return pen;
  }
}

/** Start a path through [x, y] points. One that is not finite leaves a gap. */
function trace(pen, points) {
  pen.beginPath();
  let down = false;
  for (const [x, y] of points) {
    const finite = Number.isFinite(x + y);
    if (finite && down) pen.lineTo(x, y);
    else if (finite) pen.moveTo(x, y);
    down = finite;
  }
}

function circle(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, Math.max(radius, 0) || 0, 0, 2 * Math.PI);
}

function stroke(pen, style, width = 1, alpha = 1, dash = []) {
  Object.assign(pen, { strokeStyle: style, lineWidth: width, globalAlpha: alpha });
  pen.setLineDash(dash);
  pen.stroke();
  pen.globalAlpha = 1;
}

function fill(pen, style, alpha = 1) {
  Object.assign(pen, { fillStyle: style, globalAlpha: alpha });
  pen.fill();
  pen.globalAlpha = 1;
}

/** Text, with a halo of the colour `behind` where lines may cross it. */
function write(pen, text, x, y, align, style, behind) {
  Object.assign(pen, { textAlign: align, fillStyle: style });
  if (behind) {
    Object.assign(pen, { strokeStyle: behind, lineWidth: 3 });
    pen.setLineDash([]);
    pen.strokeText(text, x, y);
  }
  pen.fillText(text, x, y);
}

function clipped(pen, box, paint) {
  pen.save();
  pen.beginPath();
  pen.rect(box.left, box.top, box.right - box.left, box.bottom - box.top);
  pen.clip();
  paint();
  pen.restore();
}

/** Grid lines with their labels. Each tick has a `label` and a pixel position `at`. */
function drawGrid(pen, box, across, up) {
  const grid = theme("grid"), muted = theme("muted");
  for (const { at, label } of across) {
    trace(pen, [[at, box.top], [at, box.bottom]]);
    stroke(pen, grid);
    write(pen, label, at, box.bottom + 12, "center", muted);
  }
  for (const { at, label } of up) {
    trace(pen, [[box.left, at], [box.right, at]]);
    stroke(pen, grid);
    write(pen, label, box.left - 7, at, "right", muted);
  }
}

/** A legend entry that hides and shows `items`. Returns the place for a value. */
function addLegend(figure, items, look, changed) {
  const [button, swatch, value] = ["button", "i", "output"].map((tag) => document.createElement(tag));
  swatch.className = look;
  swatch.style.color = colour(items[0].colour);
  button.append(swatch, items[0].name, value);
  button.setAttribute("aria-pressed", true);
  button.onclick = () => {
    for (const item of items) item.hidden = !item.hidden;
    button.setAttribute("aria-pressed", !items[0].hidden);
    changed();
  };
  figure.querySelector(".legend").append(button);
  return value;
}
