import { clamp } from '../base/numbers.js';

/** A tank's cross-section. `w` is its depth from front to back. */
export type Shape =
  | { shape: 'box'; w: number; height: number; a: number }
  | { shape: 'wedge'; w: number; height: number; b: number; c: number }
  | { shape: 'round'; w: number; height: number; R: number };

/** The area of the water's surface at a level. */
export function area(tank: Shape, level: number): number {
  switch (tank.shape) {
    case 'box':
      return tank.w * tank.a;
    case 'wedge':
      return tank.w * (tank.c + (tank.b * level) / tank.height);
    case 'round':
      return tank.w * halfChord(tank.R, tank.height - level);
  }
}

/** The water held at a level. */
export function volume(tank: Shape, level: number): number {
  switch (tank.shape) {
    case 'box':
      return tank.w * tank.a * level;
    case 'wedge':
      return tank.w * level * (tank.c + (tank.b * level) / (2 * tank.height));
    case 'round':
      return tank.w * (underArc(tank.R, tank.height) - underArc(tank.R, tank.height - level));
  }
}

/** The inverse of `volume`. A good `guess` saves work in the round tank, which has no closed form. */
export function levelOf(tank: Shape, held: number, guess = tank.height): number {
  if (held <= 0) return 0;
  if (tank.shape === 'box') return held / (tank.w * tank.a);
  if (tank.shape === 'wedge') {
    const section = held / tank.w;
    return (2 * section) / (tank.c + Math.sqrt(tank.c * tank.c + (2 * tank.b * section) / tank.height));
  }
  // Volume is convex in level, so Newton's method converges from any level above zero.
  let level = guess > 0 ? Math.min(guess, tank.height) : tank.height;
  for (let i = 0; i < 60; i++) {
    const surface = area(tank, level);
    if (surface === 0) break;
    const correction = (volume(tank, level) - held) / surface;
    level = Math.max(0, Math.min(tank.height, level - correction));
    if (Math.abs(correction) <= 1e-6 * level) break;
  }
  return level;
}

function halfChord(radius: number, x: number): number {
  return Math.sqrt(Math.max(0, radius * radius - x * x));
}

/** The integral of `halfChord` from 0 to x. */
function underArc(radius: number, x: number): number {
  return (x * halfChord(radius, x) + radius * radius * Math.asin(x / radius)) / 2;
}

/** The water held at a measured level, which noise may put under the floor or over the rim. */
export function measuredVolume(tank: Shape, level: number): number {
  return volume(tank, clamp(level, 0, tank.height));
}
