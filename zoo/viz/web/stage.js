// A scene on a canvas, and the camera that sees it.

const SHADOW_STEP = 0.012; // metres for a pixel of the shadows, which are drawn small so that blurring them is quick

class Stage {
  constructor(canvas, scene, actors) {
    Object.assign(this, { canvas, scene, actors, pen: canvas.getContext("2d", { alpha: false }), shader: new Shader() });
    Object.assign(this, { apart: scene.apart, trails: scene.trails > 0, skeleton: false, follow: true, figures: [] });
    this.path = unpack(scene.path, Float32Array);
    this.shadows = document.createElement("canvas").getContext("2d");
    this.lookFrom(scene.view, scene.facing);
  }

  lookFrom(view, facing) {
    const [turn, pitch] = look.views[view];
    Object.assign(this, { bearing: facing + turn, pitch, zoom: 1, offset: [0, 0, 0] });
  }

  orbit(x, y) {
    this.bearing -= x / 150;
    this.pitch = clamp(this.pitch + y / 150, -0.15, Math.PI / 2);
  }

  pan(x, y) {
    const metres = (devicePixelRatio * this.scene.distance) / this.focal;
    this.offset = this.offset.map((each, axis) => each - metres * (x * this.right[axis] + y * this.down[axis]));
  }

  magnify(factor) {
    this.zoom = clamp(this.zoom * factor, 0.15, 10);
  }

  aim(time) {
    const { scene, path, canvas: { width, height } } = this;
    const step = clamp((time - scene.start) * look.pathFps, 0, path.length / 3 - 1.001), at = 3 * Math.floor(step);
    if (this.follow) this.focus = [0, 1, 2].map((axis) => path[at + axis] + (path[at + 3 + axis] - path[at + axis]) * (step % 1));
    this.target = this.focus.map((each, axis) => each + this.offset[axis] + (axis === 2) * scene.eyeHeight);
    const [cos, sin, level] = [Math.cos(this.bearing), Math.sin(this.bearing), Math.cos(this.pitch)];
    Object.assign(this, { ahead: [cos * level, sin * level, -Math.sin(this.pitch)], right: [sin, -cos, 0] });
    this.down = cross(this.ahead, this.right);
    const outermost = Math.max(...this.actors.flatMap((actor) => actor.lanes));
    const breadth = scene.breadth + ((this.apart - scene.apart) * 2 * look.focal * outermost) / scene.distance;
    this.focal = 0.85 * this.zoom * look.focal * Math.min(height, width / Math.max(breadth, 0.4));
  }

  // x, y, depth and the pixels for a metre, as camera.py gives them.
  see(point) {
    const [x, y, z] = minus(point, this.target), along = (axis) => x * axis[0] + y * axis[1] + z * axis[2];
    const depth = this.scene.distance + along(this.ahead), scale = depth > look.nearest ? this.focal / depth : NaN;
    const right = along(this.right), down = along(this.down);
    const deep = this.focal * Math.log(Math.sqrt(right * right + down * down + depth * depth) / this.scene.distance);
    return [this.canvas.width / 2 + right * scale, this.canvas.height / 2 + down * scale, deep, scale];
  }

  draw(time, fineness) {
    const { canvas, pen } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.aim(time);
    this.figures = this.actors.filter((actor) => actor.shown(time)).flatMap((actor) =>
      (this.apart ? actor.lanes : [0]).map((lane) => {
        const shift = times(this.right, lane), points = actor.pose(time, shift);
        const solids = this.skeleton ? actor.sticks : actor.solids;
        return { actor, shift, points, solids, seen: points.map((point) => this.see(point)), colours: actor.colours(time, solids) };
      }));
    this.drawFloor();
    for (const figure of this.figures) this.drawRoute(figure);
    pen.fillStyle = look.pad;
    for (const { actor, points } of this.figures) {
      for (const [ankle, toe] of actor.planted(time)) fill(pen, this.onFloor(footprint(points[ankle], points[toe], look.padRadius, look.padRadius)));
    }
    this.drawShadows();
    if (this.trails) for (const figure of this.figures) this.drawTrails(figure, time);
    this.shader.draw(pen, this.figures, fineness);
  }

  // An outline on the floor as it is seen, or none if a part of it cannot be.
  onFloor(outline) {
    const seen = outline.map(([x, y]) => this.see([x, y, 0]));
    return seen.some(([x]) => isNaN(x)) ? [] : seen;
  }

  drawFloor() {
    const { pen, canvas, scene: { squares } } = this, { square, tiles } = look;
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    const [middleX, middleY] = times(this.target, 1 / square);
    for (let i = Math.round(middleX) - squares; i < middleX + squares; i++) {
      for (let j = Math.round(middleY) - squares; j < middleY + squares; j++) {
        const strength = Math.min(1.5 * (1 - Math.hypot(i + 0.5 - middleX, j + 0.5 - middleY) / (squares - 0.5)), 1);
        if (strength <= 0) continue;
        pen.fillStyle = `rgb(${tiles[(i + j) & 1].map((each) => 255 + strength * (each - 255))})`;
        fill(pen, this.onFloor([[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map((corner) => times(corner, square))));
      }
    }
  }

  drawRoute({ actor, shift }) {
    const corners = actor.route.map((corner) => corner.map((each, axis) => each + shift[axis])), [line, dot] = look.routeRadii;
    this.pen.fillStyle = `color-mix(in srgb, ${actor.colour}, #fff)`;
    corners.slice(1).forEach((end, i) => {
      // In short pieces, so that those behind the camera can be left out.
      const way = minus(end, corners[i]), pieces = 1 + Math.min(Math.floor(Math.hypot(...way)), 200);
      const at = (piece) => corners[i].map((each, axis) => each + (way[axis] * piece) / pieces);
      for (let piece = 0; piece < pieces; piece++) fill(this.pen, this.onFloor(footprint(at(piece), at(piece + 1), line, line)));
      fill(this.pen, this.onFloor(footprint(end, end, dot, dot)));
    });
  }

  drawShadows() {
    const { pen, shadows, canvas, right } = this, step = Math.max((SHADOW_STEP * this.focal) / this.scene.distance, 2);
    const [toRight, away] = look.slant, slant = [toRight * right[0] - away * right[1], toRight * right[1] + away * right[0]];
    const fallen = (point) => slant.map((each, axis) => point[axis] + each * Math.max(point[2], 0));
    const outlines = this.figures
      .flatMap(({ points, solids }) => solids.map(({ start, end, start_radius, end_radius, width }) =>
        this.onFloor(footprint(fallen(points[start]), fallen(points[end]), start_radius * width, end_radius * width))));
    const corners = outlines.flat();
    if (!corners.length) return;
    // Only the part of the canvas that they cover is worked on, in whole steps so that they do not shimmer.
    const [[left, width], [top, height]] = [canvas.width, canvas.height].map((side, axis) => {
      const [low, high] = [Math.min, Math.max].map((most) =>
        Math.round(clamp(corners.reduce((found, corner) => most(found, corner[axis]), corners[0][axis]), 0, side) / step));
      return [low - 4, high - low + 8];
    });
    Object.assign(shadows.canvas, { width, height });
    shadows.setTransform(1 / step, 0, 0, 1 / step, -left, -top);
    shadows.fillStyle = "#26303d";
    for (const outline of outlines) fill(shadows, outline);
    shadows.resetTransform();
    Object.assign(shadows, { filter: "blur(1px)", globalCompositeOperation: "copy" });
    shadows.drawImage(shadows.canvas, 0, 0);
    pen.globalAlpha = 0.2;
    pen.drawImage(shadows.canvas, ...times([left, top, width, height], step));
    pen.globalAlpha = 1;
  }

  drawTrails({ actor, shift, colours }, time) {
    const { pen } = this, seconds = this.scene.trails || 0.4, steps = 4 + Math.min(Math.round(30 * seconds), 300);
    const at = (step) => actor.trailed.map((index) => this.see(actor.point(time - seconds * (1 - step / steps), index, shift)));
    Object.assign(pen, { strokeStyle: `rgb(${colours[0]})`, lineWidth: (0.008 * this.focal) / this.scene.distance });
    for (let step = 1, before = at(0); step <= steps; step++) {
      const after = at(step);
      pen.globalAlpha = (0.65 * step) / steps;
      pen.beginPath();
      after.forEach(([x, y], i) => {
        if (isNaN(x + before[i][0])) return;
        pen.moveTo(before[i][0], before[i][1]);
        pen.lineTo(x, y);
      });
      pen.stroke();
      before = after;
    }
    pen.globalAlpha = 1;
  }

  // The joint that is nearest to a place on the canvas, in CSS pixels, if any is near.
  jointAt(x, y) {
    let found = null, nearest = Math.max(14, (0.1 * this.focal) / this.scene.distance / devicePixelRatio);
    for (const { actor, seen, points } of this.figures) {
      actor.names.forEach((name, i) => {
        const place = times(seen[i], 1 / devicePixelRatio), distance = Math.hypot(place[0] - x, place[1] - y);
        if (distance < nearest) [found, nearest] = [{ name, actor, place, height: points[i][2] }, distance];
      });
    }
    return found;
  }
}

function fill(pen, outline) {
  pen.beginPath();
  for (const [x, y] of outline) pen.lineTo(x, y);
  pen.fill();
}

// The outline of a rounded strip on the floor.
function footprint(from, to, fromRadius, toRadius) {
  const bearing = Math.atan2(to[1] - from[1], to[0] - from[0]);
  return Array.from({ length: 18 }, (_, i) => {
    const [[x, y], radius] = i < 9 ? [from, fromRadius] : [to, toRadius], angle = bearing + (Math.PI * (i + (i < 9 ? 4 : 3))) / 8;
    return [x + radius * Math.cos(angle), y + radius * Math.sin(angle)];
  });
}
