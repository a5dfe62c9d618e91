// A parallel projection of the scene's axes: from above for a map, from any side in 3D.

const AXES = { map: ["north", "east"], water: ["north", "east", "depth"], space: ["x", "y", "z"] };

/** The lowest and highest value on each axis, of points as a flat list of triples. */
function boundsOf(lists) {
  const low = [Infinity, Infinity, Infinity], high = low.map((value) => -value);
  for (const list of lists) {
    list.forEach((value, i) => {
      if (value < low[i % 3]) low[i % 3] = value;
      if (value > high[i % 3]) high[i % 3] = value;
    });
  }
  if (!(low[0] <= high[0])) return { low: [0, 0, 0], high: [0, 0, 0], size: 0 };
  return { low, high, size: Math.max(...high.map((value, k) => value - low[k])) };
}

class Camera {
  /** `stretchable` lets depth be drawn larger than life, where no shape would be distorted. */
  constructor(view, { low, high, size }, stretchable) {
    Object.assign(this, { view, flat: view === "map", stretch: 1 });
    const reach = size || 1, depth = high[2] - low[2];
    if (view === "water" && stretchable && depth > reach / 1000) {
      this.stretch = [50, 20, 10, 5, 2, 1].find((factor) => factor * depth <= reach / 2) ?? 1;
    }
    const margin = (k) => {
      const unit = reach / (k === 2 ? this.stretch : 1);
      return Math.max(0.04 * unit, (0.2 * unit - high[k] + low[k]) / 2);
    };
    this.low = low.map((value, k) => value - margin(k));
    this.high = high.map((value, k) => value + margin(k));
    this.reset();
  }

  reset() {
    this.centre = this.low.map((value, k) => (value + this.high[k]) / 2);
    Object.assign(this, { zoom: 1, shift: [0, 0] });
    Object.assign(this, this.flat ? { turn: 0, tilt: Math.PI / 2 } : { turn: 0.6, tilt: 0.45 });
  }

  /** A direction as [rightward, downward, toward the viewer], in metres. */
  rotated([a, b, c]) {
    const [x, y, z] = this.view === "space" ? [a, b, c] : [b, a, -c * this.stretch];
    const { turn, tilt } = this, away = y * Math.cos(turn) - x * Math.sin(turn);
    return [
      x * Math.cos(turn) + y * Math.sin(turn),
      -away * Math.sin(tilt) - z * Math.cos(tilt),
      z * Math.sin(tilt) - away * Math.cos(tilt),
    ];
  }

  /** Scale the view to a canvas. One scale serves all axes. */
  frame(width, height) {
    const box = (this.box = this.flat
      ? { left: 66, right: width - 8, top: 4, bottom: height - 40 }
      : { left: 0, right: width, top: 0, bottom: height });
    const edges = [0, 1, 2].map((k) => this.rotated(this.low.map((v, j) => (j === k ? this.high[k] - v : 0))));
    const extent = (i) => edges.reduce((sum, edge) => sum + Math.abs(edge[i]), 0);
    const border = this.flat ? 24 : 90, room = [box.right - box.left, box.bottom - box.top];
    this.scale = this.zoom * Math.max(1e-9, Math.min(...room.map((pixels, i) => (pixels - border) / extent(i))));
    this.middle = [box.left + room[0] / 2 + this.shift[0], box.top + room[1] / 2 + this.shift[1]];
  }

  /** A point as [x, y] in pixels, and its nearness to the viewer. */
  project([a, b, c]) {
    const { centre, middle, scale } = this;
    const [x, y, near] = this.rotated([a - centre[0], b - centre[1], c - centre[2]]);
    return [middle[0] + scale * x, middle[1] + scale * y, near];
  }

  /** The first `count` triples of a flat list in pixels, at the height `level` if one is given. */
  projectAll(list, count = list.length / 3, level = undefined) {
    return Array.from({ length: count }, (_, i) =>
      this.project([list[3 * i], list[3 * i + 1], level ?? list[3 * i + 2]]));
  }

  /** Magnify about a pixel, which stays where it is. */
  magnify(factor, about = this.middle.map((value, i) => value - this.shift[i])) {
    const applied = clamp(this.zoom * factor, 1e-3, 1e5) / this.zoom;
    this.zoom *= applied;
    this.shift = this.shift.map((value, i) => value + (about[i] - this.middle[i]) * (1 - applied));
  }

  /** The wall of the box, on axis `k`, that is further from the viewer. */
  farSide(k) {
    return this.rotated([0, 1, 2].map((j) => Number(j === k)))[2] > 0 ? this.low[k] : this.high[k];
  }

  drawAxes(pen) {
    if (this.flat) this.drawChart(pen);
    else for (const k of [0, 1, 2]) this.drawWall(pen, k);
    if (!this.flat) for (const k of [0, 1, 2]) this.drawScale(pen, k);
  }

  drawChart(pen) {
    const { box, centre, middle, scale } = this, muted = theme("muted");
    pen.beginPath();
    pen.roundRect(box.left, box.top, box.right - box.left, box.bottom - box.top, 4);
    fill(pen, theme("water"));
    const [unit, metres] = (box.right - box.left) / scale > 8000 ? ["km", 1000] : ["m", 1];
    const along = (k, i, sign, from, to) => {
      const value = (pixel) => (centre[k] + (sign * (pixel - middle[i])) / scale) / metres;
      return ticks(value(from), value(to), Math.abs(to - from) / 80).map((tick) =>
        ({ ...tick, at: middle[i] + sign * scale * (tick.value * metres - centre[k]) }));
    };
    drawGrid(pen, box, along(1, 0, 1, box.left, box.right), along(0, 1, -1, box.bottom, box.top));
    write(pen, `east (${unit})`, (box.left + box.right) / 2, box.bottom + 30, "center", muted);
    pen.save();
    pen.rotate(-Math.PI / 2);
    write(pen, `north (${unit})`, -(box.top + box.bottom) / 2, 8, "center", muted);
    pen.restore();
  }

  ticksOn(k) {
    const [x, y] = this.rotated(this.low.map((value, j) => (j === k ? this.high[k] - value : 0)));
    return ticks(this.low[k], this.high[k], clamp((Math.hypot(x, y) * this.scale) / 60, 2, 10));
  }

  drawWall(pen, k) {
    const [i, j] = [(k + 1) % 3, (k + 2) % 3], { low, high } = this;
    const at = (u, v) => this.project(Object.assign([], { [k]: this.farSide(k), [i]: u, [j]: v }));
    trace(pen, [at(low[i], low[j]), at(high[i], low[j]), at(high[i], high[j]), at(low[i], high[j])]);
    pen.closePath();
    fill(pen, theme("water"), k === 2 ? 1 : 0.5);
    stroke(pen, theme("rule"));
    const lines = [
      ...this.ticksOn(i).map(({ value }) => [at(value, low[j]), at(value, high[j])]),
      ...this.ticksOn(j).map(({ value }) => [at(low[i], value), at(high[i], value)]),
    ];
    trace(pen, lines.flatMap((line) => [...line, [NaN, NaN]]));
    stroke(pen, theme("grid"));
  }

  /** Label axis `k` along an edge of the walls that lies on the outside of the picture. */
  drawScale(pen, k) {
    const far = [0, 1, 2].map((j) => this.farSide(j)), muted = theme("muted");
    const side = k < 2 ? 1 - k : Number(Math.sin(2 * this.turn) < 0);
    const near = this.low[side] + this.high[side] - far[side];
    const at = (value) => this.project(Object.assign([...far], { [side]: near, [k]: value }));
    const [dx, dy] = this.rotated([0, 1, 2].map((j) => (j === side ? near - far[side] : 0)));
    const [x, y] = k < 2 ? [dx / Math.hypot(dx, dy), dy / Math.hypot(dx, dy)] : [Math.sign(dx), 0];
    const [first, last] = [at(this.low[k]), at(this.high[k])];
    if (Math.hypot(last[0] - first[0], last[1] - first[1]) < 25) return;
    for (const { value, label } of this.ticksOn(k)) {
      write(pen, label, at(value)[0] + 20 * x, at(value)[1] + 14 * y, "center", muted);
    }
    const [u, v] = at((this.low[k] + this.high[k]) / 2);
    const stretched = k === 2 && this.stretch > 1 ? `, drawn ×${this.stretch}` : "";
    const align = Math.abs(x) < 0.3 ? "center" : x < 0 ? "right" : "left";
    write(pen, `${AXES[this.view][k]} (m)${stretched}`, u + 44 * x, v + 40 * y, align, theme("ink"));
  }
}
