// The controls around a stage.

const MOST_ROWS = 4; // of marks on the timeline
const BUDGET = 10; // ms for drawing all stages, over which moving figures are drawn coarser

function element(parent, tag, properties = {}, style = {}) {
  const made = Object.assign(parent.appendChild(document.createElement(tag)), properties);
  Object.assign(made.style, style);
  return made;
}

class Viewer {
  constructor(scene) {
    Object.assign(this, { scene, actors: scene.actors.map((stored) => new Actor(stored)), time: scene.start });
    Object.assign(this, { inSight: true, pointers: new Map(), hover: null, marksNow: [] });
    this.section = document.body.appendChild(document.querySelector("template").content.firstElementChild.cloneNode(true));
    this.stage = new Stage(this.part(".stage canvas"), scene, this.actors);
    this.part("h1").textContent = scene.title;
    this.addLegend();
    this.addCameraControls();
    this.addMarks();
    this.listenToTimeline();
    this.listenToStage();
    this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  part(selector) {
    return this.section.querySelector(selector);
  }

  addLegend() {
    for (const actor of this.actors) {
      const label = element(this.part(".legend"), "label");
      const box = element(label, "input", { type: "checkbox", checked: true }, { accentColor: actor.colour });
      box.onchange = () => { actor.visible = box.checked; this.drawContacts(); this.stale = true; };
      label.append(actor.name);
    }
  }

  addCameraControls() {
    Object.keys(look.views).forEach((view, i) => {
      const textContent = view[0].toUpperCase() + view.slice(1);
      element(this.part(".views"), "button", { textContent, name: view, title: `Key ${i + 1}`, onclick: () => this.lookFrom(view) });
    });
    for (const button of this.section.querySelectorAll(".switches button")) {
      button.setAttribute("aria-pressed", this.stage[button.name]);
      button.onclick = () => {
        button.setAttribute("aria-pressed", (this.stage[button.name] = !this.stage[button.name]));
        this.stale = true;
      };
    }
    this.part("[name=apart]").hidden = !this.actors.some((actor) => actor.lanes.some(Boolean));
  }

  lookFrom(view) {
    const facing = this.leader().facing(this.time);
    this.stage.lookFrom(view, isNaN(facing) ? this.scene.facing : facing);
    this.stale = true;
  }

  // The clip whose frames are counted.
  leader() {
    return this.actors.find((actor) => actor.shown(this.time)) ?? this.actors[0];
  }

  share(time) {
    return clamp((time - this.scene.start) / (this.scene.end - this.scene.start || 1), 0, 1);
  }

  addMarks() {
    this.spans = this.scene.marks.map((mark) => {
      const title = `${mark.text}, ${mark.start.toFixed(2)} to ${mark.end.toFixed(2)} s\n${mark.detail}`.trim();
      return element(this.part(".labels"), "span", { textContent: mark.text, title, onclick: () => this.seek(mark.start) });
    });
    this.wordWidths = this.spans.map((span) => span.offsetWidth + 1);
    this.fitMarks();
  }

  // Each mark is a bar as long as it lasts. Its words run on beyond the bar where they need more room.
  fitMarks() {
    const rail = this.part(".labels"), rows = [];
    const words = this.wordWidths.map((pixels) => (100 * pixels) / (rail.clientWidth || 1));
    this.scene.marks.forEach((mark, i) => {
      const [start, end] = [mark.start, mark.end].map((time) => 100 * this.share(time));
      const width = Math.min(Math.max(end - start, words[i]), 100), left = Math.min(start, 100 - width);
      const free = rows.findIndex((row) => row.every(([from, to]) => to <= left + 0.05 || left + width <= from + 0.05));
      const row = free >= 0 ? free : rows.length < MOST_ROWS ? rows.push([]) - 1 : MOST_ROWS - 1;
      rows[row].push([left, left + width]);
      const [from, to] = [start, Math.max(end, start + 0.3)].map((share) => `${(100 * (share - left)) / width}%`);
      const pale = `color-mix(in srgb, ${mark.colour} 18%, #fff)`, strong = `color-mix(in srgb, ${mark.colour} 55%, #fff)`;
      const background = `linear-gradient(to right, ${pale} ${from}, ${strong} ${from} ${to}, ${pale} ${to})`;
      Object.assign(this.spans[i].style, { left: `${left}%`, width: `${width}%`, top: `${20 * row}px`, background });
    });
    rail.style.height = `${20 * rows.length}px`;
  }

  // A row for each foot. Where clips run at once, the last one shows: the result, not its input.
  drawContacts() {
    const canvas = this.part(".contacts"), pen = canvas.getContext("2d");
    Object.assign(canvas, { width: Math.max(1, canvas.clientWidth * devicePixelRatio), height: 2 });
    canvas.hidden = !this.actors.some((actor) => actor.contacts.length);
    pen.fillStyle = look.pad;
    for (const actor of this.actors.filter((each) => each.visible)) {
      const place = (frame) => canvas.width * this.share(actor.start + frame / actor.fps);
      actor.contacts.forEach((frames, side) => {
        pen.clearRect(place(0), side, place(frames.length) - place(0), 1);
        for (const { index, 0: run } of frames.matchAll(/1+/g)) pen.fillRect(place(index), side, place(index + run.length) - place(index), 1);
      });
    }
  }

  listenToTimeline() {
    const slider = this.part(".timeline input"), number = this.part(".frame input");
    Object.assign(slider, { min: this.scene.start, max: this.scene.end, oninput: () => this.seek(slider.valueAsNumber) });
    number.onfocus = () => this.play(false);
    number.onchange = () => this.seekFrame(clamp(Math.round(number.valueAsNumber) || 0, 0, this.leader().clip.frames - 1));
    this.part(".play").onclick = () => this.play(!this.playing);
    this.section.onkeydown = (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, [type=number]")) return;
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key], view = Object.keys(look.views)[event.key - 1];
      if (step) this.seekFrame(this.leader().frame(this.time) + step * (event.shiftKey ? 10 : 1));
      else if (view) this.lookFrom(view);
      else if (event.key === "Home" || event.key === "End") this.seek(this.scene[event.key === "Home" ? "start" : "end"]);
      else if (event.key === " " && !event.target.matches("button:focus-visible, [type=checkbox]")) this.play(!this.playing);
      else return;
      event.preventDefault();
    };
    // A click must not leave the space bar pressing that button again.
    this.section.onclick = (event) => event.detail && event.target.matches("button, [type=checkbox]") && this.section.focus();
  }

  listenToStage() {
    const { stage, pointers } = this, { canvas } = stage;
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointerleave = () => { this.hover = null; this.showJoint(); };
    canvas.onpointermove = (event) => {
      const now = [event.offsetX, event.offsetY], before = pointers.get(event.pointerId);
      this.hover = before ? null : now;
      if (!before) return this.showJoint();
      const [x, y] = minus(now, before), other = [...pointers.values()].find((place) => place !== before);
      const apart = (place) => Math.hypot(place[0] - other[0], place[1] - other[1]) || 1;
      if (other) {
        stage.magnify(apart(now) / apart(before));
        stage.pan(x / 2, y / 2);
      } else if (event.shiftKey || event.buttons > 1) stage.pan(x, y);
      else stage.orbit(x, y);
      pointers.set(event.pointerId, now);
      this.stale = true;
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      stage.magnify(Math.exp(-event.deltaY / (event.deltaMode ? 25 : 800)));
      this.stale = true;
    };
    new ResizeObserver(() => { this.drawContacts(); this.fitMarks(); this.stale = true; }).observe(canvas);
    new IntersectionObserver((changes) => { this.inSight = changes.at(-1).isIntersecting; }).observe(canvas);
  }

  play(playing) {
    Object.assign(this, { playing, stale: true });
    this.part(".play").textContent = playing ? "Pause" : "Play";
  }

  seek(time) {
    this.play(false);
    this.time = clamp(time, this.scene.start, this.scene.end);
  }

  seekFrame(frame) {
    const { start, clip } = this.leader();
    this.seek(start + frame / clip.fps);
  }

  advance(seconds) {
    if (!this.playing) return;
    this.time += seconds * this.part("select").value;
    if (this.time > this.scene.end) this.time = this.scene.start;
    this.stale = true;
  }

  draw(fineness) {
    Object.assign(this, { stale: false, coarse: fineness < 1 });
    this.stage.draw(this.time, fineness);
    this.part(".timeline input").value = this.time;
    this.part(".frame input").value = this.leader().frame(this.time);
    this.part("output").textContent = `${this.time.toFixed(2)} s`;
    this.showMarks();
    this.showJoint();
  }

  showMarks() {
    const { marks } = this.scene, time = this.time + 1e-6;
    const now = marks.flatMap(({ start, end }, i) => (start <= time && time < end ? [i] : []));
    if (`${now}` === `${this.marksNow}`) return;
    for (const i of this.marksNow) this.spans[i].classList.remove("now");
    for (const i of (this.marksNow = now)) this.spans[i].classList.add("now");
    this.part(".badges").replaceChildren();
    for (const [textContent, background] of new Map(now.map((i) => [marks[i].text, marks[i].colour]))) {
      element(this.part(".badges"), "span", { textContent }, { background });
    }
  }

  showJoint() {
    const joint = this.hover && this.stage.jointAt(...this.hover), tip = this.part(".joint");
    tip.hidden = !joint;
    if (!joint) return;
    tip.querySelector("b").textContent = joint.name;
    tip.querySelector("small").textContent = `${joint.actor.name}, ${joint.height.toFixed(2)} m high`;
    tip.style.translate = `${joint.place[0]}px ${joint.place[1]}px`;
  }
}

const viewers = scenes.map((scene) => new Viewer(scene));
document.title = scenes[0].title || scenes[0].actors[0].name;
viewers[0].section.focus();

let lastTick = null, fineness = 1, effort = 0;
requestAnimationFrame(function tick(now) {
  const began = performance.now(), seconds = Math.min((now - (lastTick ?? now)) / 1000, 0.25);
  const moving = viewers.filter((viewer) => (viewer.advance(seconds), viewer.inSight && viewer.stale));
  const resting = viewers.filter((viewer) => viewer.coarse && !viewer.stale && !viewer.pointers.size);
  for (const viewer of moving) viewer.draw(fineness);
  if (moving.length) {
    effort += (performance.now() - began - effort) / 20;
    const wanted = clamp(fineness * (effort > BUDGET ? 0.8 : effort < BUDGET / 2 ? 1.25 : 1), 0.4, 1);
    if (wanted !== fineness) [fineness, effort] = [wanted, 0.75 * BUDGET];
  }
  for (const viewer of resting) viewer.draw(1);
  lastTick = now;
  requestAnimationFrame(tick);
});
