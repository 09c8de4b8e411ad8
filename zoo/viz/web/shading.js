// Lit solids, found by a ray through each pixel, as in shading.py. It needs no WebGL, which not every viewer has.

const LIGHTING = unpack(look.lighting, Uint8Array);
const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const times = (a, factor) => a.map((each) => each * factor);
const direction = (a) => times(a, 1 / (Math.hypot(...a) || 1));

class Shader {
  constructor() {
    this.canvas = document.createElement("canvas");
    this.pen = this.canvas.getContext("2d");
  }

  // Draws onto `pen` at `fineness` times its resolution. A figure has solids, their colours, and the points as seen.
  draw(pen, figures, fineness) {
    const [width, height] = [pen.canvas.width, pen.canvas.height].map((side) => Math.ceil(side * fineness));
    if (this.image?.width !== width || this.image?.height !== height) {
      Object.assign(this.canvas, { width, height });
      Object.assign(this, { image: new ImageData(width, height), depths: new Float32Array(width * height) });
    }
    const shapes = figures
      .flatMap(({ solids, seen, colours }) => solids.map((solid, i) => this.fit(solid, seen, fineness, colours[i])))
      .filter(({ box }) => box[0] < box[2] && box[1] < box[3])
      .sort((first, second) => second.a[2] + second.b[2] - first.a[2] - first.b[2]);
    if (!shapes.length) return;
    const [left, top, right, bottom] = [Math.min, Math.min, Math.max, Math.max].map((most, side) =>
      shapes.reduce((found, { box }) => most(found, box[side]), shapes[0].box[side]));
    for (let y = top; y < bottom; y++) {
      this.depths.fill(Infinity, y * width + left, y * width + right);
      this.image.data.fill(0, 4 * (y * width + left), 4 * (y * width + right));
    }
    for (const shape of shapes) this.cast(shape);
    const used = [left, top, right - left, bottom - top];
    this.pen.clearRect(left - 2, top - 2, used[2] + 4, used[3] + 4);
    this.pen.putImageData(this.image, 0, 0, ...used);
    pen.drawImage(this.canvas, ...used, ...times(used, 1 / fineness));
  }

  // The solid in pixels, with its own axes, in which it is round and lies along the last. A gap gives it no box.
  fit(solid, seen, fineness, colour) {
    const [a, b, c] = [solid.start, solid.end, solid.beside].map((index) => times(seen[index], fineness));
    const along = direction(minus(b, a).map((each) => each + 1e-6));
    const deep = direction(cross(minus(c, minus(a, [1e-3, 2e-3, 0])), along));
    const radii = [solid.start_radius * a[3], solid.end_radius * b[3]];
    const reach = Math.max(...radii) * Math.max(solid.width, 1) + 1 + 0 * c[0];
    const { width, height } = this.image;
    const box = [Math.min(a[0], b[0]) - reach, Math.min(a[1], b[1]) - reach, Math.max(a[0], b[0]) + reach, Math.max(a[1], b[1]) + reach]
      .map((side, i) => clamp(Math.round(side), 0, i % 2 ? height : width));
    return { a, b, radii, reach, box, colour, axes: [deep, times(cross(along, deep), 1 / solid.width), along] };
  }

  cast({ a: start, b: end, radii, reach, box, colour, axes }) {
    const [[ux, uy, du], [vx, vy, dv], [wx, wy, dw]] = axes, [red, green, blue] = times(colour, 1 / 200);
    const [startX, startY, startDepth] = start, [runX, runY, runDepth] = minus(end, start), first = radii[0];
    const span = Math.max(Math.hypot(runX, runY, runDepth), 1e-3), slope = clamp((radii[1] - first) / span, -0.99, 0.99);
    const flare = 1 / (1 - slope * slope), a = du * du + dv * dv - flare * (slope * dw) ** 2 || 1e-9;
    const pace = du * du + dv * dv + dw * dw, overA = 1 / a, overPace = 1 / pace, fromWideEnd = a < 0 && slope * dw < 0;
    const { depths, image: { data, width } } = this, shades = look.shades, half = (shades - 1) / 2;
    // Of each row, only the band along its axis is tried.
    const lean = runX / (runY || 1e-9), band = reach * Math.hypot(1, lean);
    for (let row = box[1]; row < box[3]; row++) {
      const y = row + 0.5 - startY, middle = startX + lean * y, last = Math.min(box[2], middle + band) | 0;
      for (let column = clamp(middle - band, box[0], box[2]) | 0; column < last; column++) {
        const x = column + 0.5 - startX, u = x * ux + y * uy, v = x * vx + y * vy, level = x * wx + y * wy;
        const cone = first + slope * level, b = u * du + v * dv - flare * slope * dw * cone;
        const under = b * b - a * (u * u + v * v - flare * cone * cone);
        const entry = (under > 0 ? -b - Math.sqrt(under) : -b) * overA;
        const place = fromWideEnd ? slope * 1e12 : flare * (level + entry * dw + slope * first);
        const centre = place < 0 ? 0 : place > span ? span : place;
        const w = level - centre, radius = first + slope * centre, nearest = -(u * du + v * dv + w * dw) * overPace;
        const miss = Math.abs(u * u + v * v + w * w - pace * nearest * nearest), inside = radius * radius - miss;
        if (inside < -radius) continue;
        const depth = inside > 0 ? nearest - Math.sqrt(inside * overPace) : nearest, pixel = row * width + column;
        const before = 0.5 + 0.6 * (depths[pixel] - depth - startDepth);
        if (before <= 0) continue;
        const cover = inside > radius ? 1 : 0.5 + (0.5 * inside) / radius, share = before < 1 ? cover * before : cover;
        if (cover > 0.5 && before > 0.5) depths[pixel] = depth + startDepth;
        const p = u + depth * du, q = v + depth * dv, r = w + depth * dw;
        const nx = p * ux + q * vx + r * wx, ny = p * uy + q * vy + r * wy, nz = p * du + q * dv + r * dw;
        const scale = half / Math.sqrt(nx * nx + ny * ny + nz * nz + 1e-9);
        const shade = 2 * (((ny * scale + half + 0.5) | 0) * shades + ((nx * scale + half + 0.5) | 0));
        const light = LIGHTING[shade], gloss = LIGHTING[shade + 1], at = 4 * pixel;
        const alpha = share < 1 ? share + (data[at + 3] / 255) * (1 - share) : 1, part = share / alpha;
        data[at] += (red * light + gloss - data[at]) * part;
        data[at + 1] += (green * light + gloss - data[at + 1]) * part;
        data[at + 2] += (blue * light + gloss - data[at + 2]) * part;
        data[at + 3] = 255 * alpha;
      }
    }
  }
}
