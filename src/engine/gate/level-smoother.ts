import { median } from '../../base/numbers.js';

/** Sister rigs hold each reading for five ticks, so a spike fills at most two blocks of this length. */
const BLOCK_TICKS = 5;
/** The median of five blocks removes those two. */
const BLOCKS = 5;
/** Then a lag of 0.2 s, which leaves under 1 mm of the worst noise. In all, the level is 0.35 s late. */
const SHARE = 0.22;

/** One tank's level without its noise and spikes. */
export class LevelSmoother {
  level = 0;
  private blocks: number[] = [];
  private total = 0;
  private ticks = 0;

  /** Until then a single spike could still be all that it has seen. */
  get settled(): boolean {
    return this.blocks.length === BLOCKS;
  }

  add(level: number): void {
    if (this.blocks.length === 0 && this.ticks === 0) this.level = level;
    this.total += level;
    if (++this.ticks < BLOCK_TICKS) return;
    const share = this.settled ? SHARE : 1;
    this.blocks = [...this.blocks.slice(1 - BLOCKS), this.total / BLOCK_TICKS];
    this.level += share * (median(this.blocks) - this.level);
    this.total = this.ticks = 0;
  }
}
