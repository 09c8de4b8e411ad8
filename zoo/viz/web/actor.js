"use strict";

const { look, scenes } = JSON.parse(document.getElementById("scenes").textContent);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function unpack(text, Type) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

// A clip, as actor.py describes it.
class Actor {
  constructor(stored) {
    Object.assign(this, stored, { visible: true });
    this.roots = unpack(stored.roots, Float32Array);
    this.offsets = unpack(stored.offsets, Int16Array);
    this.frames = this.roots.length / 3;
    this.count = this.offsets.length / this.roots.length;
  }

  shown(time) {
    return this.visible && this.start <= time + 1e-6 && time + 1e-6 < this.end + 1 / this.fps;
  }

  // The number of the frame in the clip's own file, which may have more frames than the page.
  frame(time) {
    return clamp(Math.floor((time - this.start) * this.clip.fps + 1e-3), 0, this.clip.frames - 1);
  }

  stored(frame, index, axis) {
    const steps = this.offsets[3 * (frame * this.count + index) + axis];
    return steps === -32768 ? NaN : this.roots[3 * frame + axis] + steps * this.unit;
  }

  point(time, index, [x, y] = [0, 0]) {
    const frame = clamp((time - this.start) * this.fps, 0, this.frames - 1);
    return [x, y, 0].map((shift, axis) => {
      const before = this.stored(Math.floor(frame), index, axis), after = this.stored(Math.ceil(frame), index, axis);
      return shift + (isNaN(before + after) ? (frame % 1 < 0.5 ? before : after) : before + (after - before) * (frame % 1));
    });
  }

  pose(time, shift) {
    return Array.from({ length: this.count }, (_, index) => this.point(time, index, shift));
  }

  // The indices of the ankle and the toe of each foot that is planted.
  planted(time) {
    const frame = clamp(Math.round((time - this.start) * this.fps), 0, this.frames - 1);
    return this.feet.filter((_, side) => this.contacts[side][frame] === "1");
  }

  // The colour of each solid: grey for what was given, if a model made other parts.
  colours(time, solids) {
    const frame = this.frame(time), now = this.made.filter(({ start, stop }) => start <= frame && frame < stop);
    const own = (joint) => !this.made.length || now.some(({ joints }) => !joints || joints.includes(joint));
    return solids.map(({ joint, tone }) => this.tones[+own(joint)][tone]);
  }

  // The angle at which the hips face, or NaN.
  facing(time) {
    if (!this.hips.length) return NaN;
    const [left, right] = this.hips.map((index) => this.point(time, index));
    return Math.atan2(right[0] - left[0], left[1] - right[1]);
  }
}
