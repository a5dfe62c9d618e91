// The one clock that the scene and the plots show. It opens at the end, or at #t=SECONDS.

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000];

class Player {
  constructor({ scene, plots }) {
    const timed = [...(scene?.tracks ?? []), ...(scene?.linkages ?? []), ...plots.flatMap((p) => p.series)];
    const ends = timed.flatMap(({ time }) => (time.length ? [time[0], time.at(-1)] : []));
    const [start, end] = ends.length ? [Math.min(...ends), Math.max(...ends)] : [0, 0];
    this.window = this.span = [start, end > start ? end : start + 1];
    // Stamps from a wall clock are shown from the start of the record.
    this.origin = start > 1e6 ? Math.floor(start) : 0;
    const names = scene?.tracks.map((track) => track.name) ?? [];
    this.views = [...document.querySelectorAll(".plot")].map((f, i) => new TimePlot(f, plots[i], this, names));
    if (scene) this.views.push(new SceneView(document.getElementById("scene"), scene, this));
    this.connect(end - start);
    const asked = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
    this.now = Number.isFinite(asked) ? clamp(asked + this.origin, start, end) : end;
    this.draw();
  }

  connect(duration) {
    const find = (id) => document.getElementById(id);
    Object.assign(this, { button: find("play"), slider: find("time"), clock: find("clock"), speed: find("speed") });
    find("player").hidden = !(duration > 0);
    this.speed.append(...SPEEDS.map((speed) => new Option(`${speed}×`, speed)));
    this.speed.value = SPEEDS.find((speed) => speed >= 1 && duration / speed <= 40) ?? SPEEDS.at(-1);
    this.digits = duration < 100 ? 2 : duration < 10000 ? 1 : 0;
    this.button.onclick = () => this.play(!this.playing);
    this.slider.oninput = () => this.seek(this.span[0] + this.slider.value * duration);
    window.addEventListener("resize", () => this.repaint());
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.repaint();
  }

  play(playing) {
    if (playing && this.now >= this.span[1]) this.now = this.span[0];
    Object.assign(this, { playing, lastFrame: performance.now() });
    this.button.textContent = playing ? "Pause" : "Play";
    this.request();
  }

  seek(time) {
    this.now = clamp(time, ...this.span);
    this.request();
  }

  /** Read the plots' values at `time`, or at the clock again if it is undefined. */
  point(time) {
    this.pointer = time;
    this.request();
  }

  zoom(window) {
    this.window = window;
    this.repaint();
  }

  repaint() {
    for (const view of this.views) view.surface.stale = true;
    this.request();
  }

  request() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = undefined;
      if (this.playing) this.advance(performance.now());
      this.draw();
    });
  }

  advance(frame) {
    this.seek(this.now + (Math.min(frame - this.lastFrame, 1000) / 1000) * this.speed.value);
    this.lastFrame = frame;
    if (this.now >= this.span[1]) this.play(false);
  }

  draw() {
    const [start, end] = this.span;
    this.slider.value = (this.now - start) / (end - start);
    this.clock.textContent = `${(this.now - this.origin).toFixed(this.digits)} s`;
    for (const view of this.views) view.draw();
  }
}

const player = new Player(JSON.parse(document.getElementById("data").textContent, unpack));
