// The scene: fixed outlines and solids, and tracks and linkages at the player's time.

/** A hull of length 1 as [forward, starboard]. */
const HULL = [[0.5, 0], [0.36, 0.1], [0.16, 0.15], [-0.5, 0.14], [-0.5, -0.14], [0.16, -0.15], [0.36, -0.1]];

/** The faces of a box or a cylinder, each a list of points. A sphere gets the box around it. */
function facesOf({ shape, centre, size, rotation }) {
  const sides = shape === "cylinder" ? 36 : 4, radius = sides === 4 ? Math.SQRT1_2 : 0.5;
  const ring = (z) => Array.from({ length: sides }, (_, i) => {
    const angle = (2 * Math.PI * (i + 0.5)) / sides;
    const local = [radius * Math.cos(angle), radius * Math.sin(angle), z];
    return [0, 1, 2].map((k) => local.reduce((sum, v, j) => sum + rotation[3 * k + j] * v * size[j], centre[k]));
  });
  const [bottom, top] = [ring(-0.5), ring(0.5)];
  return [bottom, top, ...top.map((_, i) => [bottom[i], bottom.at(i - 1), top.at(i - 1), top[i]])];
}

class SceneView {
  constructor(figure, data, player) {
    Object.assign(this, data, { player, surface: new Surface(figure.querySelector("canvas")) });
    this.tracks.forEach((track, i) => (track.colour = i));
    this.linkages.forEach((linkage, i) => (linkage.colour = this.linkages.length > 1 ? i : "ink"));
    const names = [...new Set(this.outlines.map((outline) => outline.name))];
    for (const outline of this.outlines) {
      const rank = names.indexOf(outline.name);
      outline.colour = rank === 0 || outline.style === "area" ? "muted" : this.tracks.length + rank - 1;
    }
    for (const solid of this.solids) Object.assign(solid, { colour: "solid", faces: facesOf(solid) });
    this.camera = new Camera(this.view, this.bounds(), !this.solids.length && !this.linkages.length);
    this.addLegends(figure);
    this.listen(figure);
  }

  /** Everything, except distant land, and on a map whose fixed parts reach far beyond what moves. */
  bounds() {
    const moving = [...this.tracks, ...this.linkages].map((item) => item.points);
    for (const { points, radius } of this.view === "map" ? this.tracks : []) {
      const { low, high } = boundsOf([points]);
      if (points.length) moving.push([...low.map((v) => v - radius), ...high.map((v) => v + radius)]);
    }
    const near = boundsOf(moving), rim = near.size / 10;
    const nearby = (v, i) => Math.min(Math.max(v, near.low[i % 3] - rim), near.high[i % 3] + rim);
    const shown = ({ points, style }) => (style === "area" && rim > 0 ? points.map(nearby) : points);
    const all = boundsOf([...moving, ...this.outlines.map(shown), ...this.solids.map((s) => s.faces.flat(2))]);
    return this.view === "map" && near.size > 0 && all.size > 3 * near.size ? near : all;
  }

  addLegends(figure) {
    const looks = { line: "dashed", points: "points", area: "area" }, groups = new Map();
    for (const item of [...this.tracks, ...this.linkages, ...this.outlines, ...this.solids]) {
      const key = `${item.colour} ${item.name}`;
      if (item.name) groups.set(key, [...(groups.get(key) ?? []), item]);
    }
    for (const items of groups.values()) {
      addLegend(figure, items, items[0].shape ? "area" : (looks[items[0].style] ?? ""), () => this.moved());
    }
    this.follow = figure.querySelector("#follow");
    this.follow.append(...this.tracks.map((track, i) => new Option(`Follow ${track.name}`, i)));
    this.follow.hidden = !this.tracks.length;
    const drag = this.camera.flat ? "Drag to move" : "Drag to turn, with Shift to move";
    figure.querySelector(".hint").textContent = `${drag}. Click, then scroll to zoom.`;
  }

  listen(figure) {
    const { camera } = this, { canvas } = this.surface;
    const on = (target, type, act) => target.addEventListener(type, (event) => {
      if (act(event) !== false) this.moved();
    }, { passive: false });
    let last;
    on(canvas, "pointerdown", (event) => canvas.setPointerCapture((last = event).pointerId));
    on(canvas, "pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return false;
      const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
      last = event;
      if (camera.flat || event.shiftKey) camera.shift = [camera.shift[0] + dx, camera.shift[1] + dy];
      else Object.assign(camera, { turn: camera.turn - dx / 150, tilt: clamp(camera.tilt + dy / 150, 0.01, 1.57) });
    });
    on(canvas, "wheel", (event) => {
      if (document.activeElement !== canvas && !event.ctrlKey) return false;
      event.preventDefault();
      camera.magnify(Math.exp(-clamp(event.deltaY, -120, 120) / 400), [event.offsetX, event.offsetY]);
    });
    on(figure.querySelector("#zoom-in"), "click", () => camera.magnify(1.6));
    on(figure.querySelector("#zoom-out"), "click", () => camera.magnify(1 / 1.6));
    on(figure.querySelector("#fit"), "click", () => {
      this.follow.value = "";
      camera.reset();
    });
    on(this.follow, "change", () => (camera.shift = [0, 0]));
  }

  moved() {
    this.surface.stale = true;
    this.player.request();
  }

  paint(pen) {
    const { camera } = this, shown = (items) => items.filter((item) => !item.hidden);
    camera.frame(this.surface.width, this.surface.height);
    camera.drawAxes(pen);
    clipped(pen, camera.box, () => {
      const nearness = (solid) => camera.project(solid.centre)[2];
      for (const solid of shown(this.solids).sort((a, b) => nearness(a) - nearness(b))) this.paintSolid(pen, solid);
      for (const outline of shown(this.outlines)) this.paintOutline(pen, outline);
      for (const track of shown(this.tracks)) {
        if (!camera.flat) {
          trace(pen, camera.projectAll(track.points, undefined, camera.farSide(2)));
          stroke(pen, theme("muted"), 1.5, 0.2);
        }
        track.pixels = camera.projectAll(track.points);
        trace(pen, track.pixels);
        stroke(pen, colour(track.colour), 1.2, 0.35);
      }
    });
  }

  paintOutline(pen, { points, style, colour: key }) {
    const pixels = this.camera.projectAll(points), ink = colour(key);
    if (style === "points") {
      for (const pixel of pixels) {
        circle(pen, pixel, pixels.length > 300 ? 1.2 : 3.5);
        fill(pen, ink);
      }
      return;
    }
    trace(pen, pixels);
    if (style === "area") {
      pen.closePath();
      fill(pen, ink, 0.15);
    }
    stroke(pen, ink, 1.3, 0.9, style === "line" && this.camera.zoom < 100 ? DASH : []);
  }

  /** Solids are see-through, so that nothing is lost behind them. */
  paintSolid(pen, { shape, centre, size, faces }) {
    const { camera } = this, ink = theme("solid");
    if (shape === "sphere") {
      const [x, y] = camera.project(centre), radius = (camera.scale * size[0]) / 2;
      if (!(radius > 0 && Number.isFinite(x + y))) return;
      const shade = pen.createRadialGradient(x - radius / 3, y - radius / 3, 0, x, y, radius);
      shade.addColorStop(0, camera.flat ? ink : theme("card"));
      shade.addColorStop(1, ink);
      circle(pen, [x, y], radius);
      fill(pen, shade, 0.5);
      stroke(pen, ink);
      return;
    }
    for (const [i, face] of faces.entries()) {
      trace(pen, face.map((point) => camera.project(point)));
      pen.closePath();
      fill(pen, ink, i < 2 ? 0.16 : 0.22);
      if (shape === "box" || i < 2) stroke(pen, ink, 1, 0.7);
    }
  }

  draw() {
    const { now } = this.player, followed = this.tracks[this.follow.value];
    if (followed?.time.length) {
      this.camera.centre = rowAt(followed.time, followed.points, 3, now);
      this.surface.stale = true;
    }
    const pen = this.surface.begin((still) => this.paint(still));
    const slack = (this.player.span[1] - this.player.span[0]) / 200;
    const present = ({ hidden, time }) => !hidden && (time[0] <= now + slack || time.length === 1);
    clipped(pen, this.camera.box, () => {
      const tracks = this.tracks.filter(present).reverse();
      for (const track of tracks) this.drawWake(pen, track, now);
      for (const linkage of this.linkages.filter(present)) this.drawLinkage(pen, linkage, now);
      const labels = [];
      for (const track of tracks) this.drawBody(pen, track, now, labels);
    });
  }

  drawWake(pen, { time, points, pixels, radius, colour: key }, now) {
    const { camera } = this, here = camera.project(rowAt(time, points, 3, now));
    trace(pen, [...pixels.slice(0, indexAt(time, now) + 1), here]);
    stroke(pen, colour(key), 2);
    if (radius > 0) {
      pen.beginPath();
      const tall = Math.hypot(Math.sin(camera.tilt), camera.stretch * Math.cos(camera.tilt));
      pen.ellipse(here[0], here[1], radius * camera.scale, radius * camera.scale * tall, 0, 0, 2 * Math.PI);
      fill(pen, colour(key), 0.09);
      stroke(pen, colour(key), 1, 0.7);
    }
  }

  /** A hull is drawn to scale, but never too small to see. */
  drawBody(pen, { name, time, points, heading, length, colour: key }, now, labels) {
    const { camera } = this, at = rowAt(time, points, 3, now), here = camera.project(at);
    if (!camera.flat) {
      trace(pen, [here, camera.project([at[0], at[1], camera.farSide(2)])]);
      stroke(pen, colour(key), 1, 0.5, [2, 3]);
    }
    const size = Math.max(length, 22 / camera.scale), hull = heading && this.view !== "space";
    if (hull) {
      const [angle] = rowAt(time, heading, 1, now), [cos, sin] = [size * Math.cos(angle), size * Math.sin(angle)];
      trace(pen, HULL.map(([x, y]) => camera.project([at[0] + x * cos - y * sin, at[1] + x * sin + y * cos, at[2]])));
      pen.closePath();
    } else {
      circle(pen, here, 4.5);
    }
    stroke(pen, theme("card"), 2.5);
    fill(pen, colour(key));
    const text = name.length > 28 ? `${name.slice(0, 27)}…` : name, width = pen.measureText(text).width;
    const gap = hull ? 4 + (size * camera.scale) / 2 : 9;
    const x = here[0] + gap + width > camera.box.right ? here[0] - gap - width : here[0] + gap;
    const free = (y) => labels.every((l) => Math.abs(l.y - y) > 13 || l.x > x + width || l.x + l.width < x);
    const y = [-8, 8, -24, 24].map((offset) => here[1] + offset).find(free);
    if (y !== undefined) {
      labels.push({ x, y, width });
      write(pen, text, x, y, "left", colour(key), theme("water"));
    }
  }

  drawLinkage(pen, { time, points, joints, colour: key }, now) {
    const { camera } = this, row = rowAt(time, points, 3 * joints, now), pixels = camera.projectAll(row);
    if (!camera.flat) {
      trace(pen, camera.projectAll(row, joints, camera.farSide(2)));
      stroke(pen, theme("muted"), 6, 0.15);
    }
    trace(pen, pixels);
    stroke(pen, colour(key), 6, 0.8);
    for (const pixel of pixels) {
      circle(pen, pixel, 4.5);
      fill(pen, theme("card"));
      stroke(pen, colour(key), 2);
    }
  }
}
