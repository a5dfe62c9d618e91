// Curves against time. All plots share the player's time and its zoomed window.

class TimePlot {
  constructor(figure, data, player, trackNames) {
    Object.assign(this, data, { player, surface: new Surface(figure.querySelector("canvas")) });
    this.chooseColours(trackNames);
    for (const series of this.series) {
      const look = series.dashed ? "dashed" : "";
      series.readout = addLegend(figure, [series], look, () => player.repaint());
    }
    this.listen(this.surface.canvas);
  }

  /** A curve has the colour of the track it is named after, and a reference that of its curve. */
  chooseColours(trackNames) {
    const solid = this.series.filter((s) => !s.dashed), dashed = this.series.filter((s) => s.dashed);
    const named = solid.every((series) => trackNames.includes(series.name));
    solid.forEach((series, i) => (series.colour = named ? trackNames.indexOf(series.name) : i));
    dashed.forEach((series, i) => {
      if (dashed.length === 1) series.colour = "ink";
      else series.colour = dashed.length === solid.length ? solid[i].colour : solid.length + i;
    });
  }

  listen(canvas) {
    const { player } = this;
    const timeAt = ({ offsetX }) => {
      const [start, end] = player.window, { left, right } = this.box;
      return start + clamp((offsetX - left) / (right - left), 0, 1) * (end - start);
    };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.dragFrom = timeAt(event);
    };
    canvas.onpointermove = (event) => player.point(timeAt(event));
    canvas.onpointerleave = canvas.onpointercancel = () => {
      this.dragFrom = undefined;
      player.point(undefined);
    };
    canvas.onpointerup = (event) => {
      const from = this.dragFrom ?? timeAt(event), to = timeAt(event);
      this.dragFrom = undefined;
      if (Math.abs(this.x(to) - this.x(from)) < 5) player.seek(to);
      else player.zoom([Math.min(from, to), Math.max(from, to)]);
    };
    canvas.ondblclick = () => player.zoom(player.span);
  }

  x(time) {
    const [start, end] = this.player.window, { left, right } = this.box;
    return left + ((time - start) / (end - start)) * (right - left);
  }

  /** The [time, value] pairs of a series within the window, cut at its edges. */
  visible({ time, values }) {
    const [start, end] = this.player.window, pairs = [];
    if (!(time[0] <= end && time.at(-1) >= start)) return pairs;
    const edge = (now) => [clamp(now, time[0], time.at(-1)), rowAt(time, values, 1, now)[0]];
    for (let i = indexAt(time, start); time[i] <= end; i++) {
      if (time[i] >= start) pairs.push([time[i], values[i]]);
    }
    return [edge(start), ...pairs, edge(end)];
  }

  /** The curves' range, widened to the limits that would not flatten them. */
  range(curves) {
    const values = curves.flatMap(({ pairs }) => pairs.map((pair) => pair[1])).filter(Number.isFinite);
    let low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
    let high = values.reduce((a, b) => Math.max(a, b), low);
    const reach = 4 * (high - low) || Infinity;
    const near = this.limits.map((limit) => limit[1]).filter((y) => y > low - reach && y < high + reach);
    [low, high] = [Math.min(low, ...near), Math.max(high, ...near)];
    const margin = Math.max(0.08 * (high - low), 1e-5 * Math.abs(high)) || 1;
    return [low - margin, high + margin];
  }

  paint(pen) {
    const { width, height } = this.surface;
    const curves = this.series.filter((s) => !s.hidden).map((s) => ({ ...s, pairs: this.visible(s) }));
    const [low, high] = this.range(curves), up = ticks(low, high, 5);
    const left = Math.max(52, ...up.map(({ label }) => pen.measureText(label).width + 10));
    const box = (this.box = { left, right: width - 14, top: 8, bottom: height - 38 });
    const y = (value) => box.bottom - ((value - low) / (high - low)) * (box.bottom - box.top);
    const { origin, window: [start, end] } = this.player;
    const across = ticks(start - origin, end - origin, width / 90);
    for (const tick of across) tick.at = this.x(tick.value + origin);
    drawGrid(pen, box, across, up.map((tick) => ({ ...tick, at: y(tick.value) })));
    const title = origin ? `time (s) after ${origin}` : "time (s)";
    write(pen, title, (box.left + box.right) / 2, height - 9, "center", theme("muted"));
    for (const { pairs, dashed, colour: key } of curves) {
      const points = pairs.map(([time, value]) => [this.x(time), y(value)]);
      trace(pen, points);
      stroke(pen, colour(key), dashed ? 1.2 : 1.6, 1, dashed ? DASH : []);
      if (pairs.length && pairs[0][0] === pairs.at(-1)[0]) {
        circle(pen, points[0], 3);
        fill(pen, colour(key));
      }
    }
    this.paintLimits(pen, y);
  }

  paintLimits(pen, y) {
    const { left, right, top, bottom } = this.box, taken = [];
    for (const [name, value] of this.limits) {
      const at = y(value), arrow = at < top ? "↑ " : at > bottom ? "↓ " : "";
      if (!arrow) {
        trace(pen, [[left, at], [right, at]]);
        stroke(pen, theme("bad"), 1, 0.8, [2, 3]);
      }
      const text = `${arrow}${name} ${brief(value)} ${this.unit}`, row = clamp(at - 8, top + 4, bottom - 8);
      const end = Math.min(right, ...taken.filter((t) => Math.abs(t.row - row) < 13).map((t) => t.start));
      taken.push({ row, start: end - pen.measureText(text).width - 12 });
      write(pen, text, end - 3, row, "right", theme("bad"), theme("card"));
    }
  }

  draw() {
    const pen = this.surface.begin((still) => this.paint(still));
    const { now, pointer } = this.player, { top, bottom } = this.box;
    clipped(pen, { ...this.box, right: this.box.right + 1 }, () => {
      for (const [time, alpha] of [[now, 0.7], [pointer, 0.3]]) {
        trace(pen, [[this.x(time), top], [this.x(time), bottom]]);
        stroke(pen, theme("ink"), 1, alpha);
      }
      pen.beginPath();
      pen.rect(this.x(this.dragFrom), top, this.x(pointer) - this.x(this.dragFrom), bottom - top);
      fill(pen, colour(0), 0.15);
    });
    for (const { readout, time, values } of this.series) {
      const at = pointer ?? now, slack = (time.at(-1) - time[0]) / 200;
      const known = at >= time[0] - slack && at <= time.at(-1) + slack;
      readout.textContent = brief(known ? rowAt(time, values, 1, at)[0] : NaN);
    }
  }
}
