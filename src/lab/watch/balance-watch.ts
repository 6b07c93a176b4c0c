import { centimetres, flowRate } from '../../base/format.js';
import { indexOfMax, mean, sum, swapped } from '../../base/numbers.js';
import { capitalised, listOf } from '../../base/text.js';
import { type Block, BLOCK_SECONDS, Blocks } from '../../ctrl/observer/blocks.js';
import { outflow } from '../../sim/flows.js';
import { type Model, type ModelPart, tankName } from '../../sim/model.js';
import { area } from '../../sim/shape.js';
import type { Tick } from '../../sim/tick.js';
import { endLeeway, type Entry, entryOf, leewayOf, SHALLOW, totals } from './balance.js';
import { type Cause, type RigPart, likeliest, type Suspect, swappedSensors } from './causes.js';

/** In blocks. The short stretch shows a leak soon, and the long one a small drift. */
const STRETCH = { short: 25, long: 150 };
/** Blocks for which the trouble must last before it is named, so that its pattern is clear; and must be gone before it is over. */
const PATIENCE = { naming: 10, clearing: 30 };
/** m in two blocks. No flow moves a level so far from its course. */
const JUMP = 0.014;
/** m. An upper tank that stays under this while the pump should fill it has too open a hand valve. */
const NEARLY_EMPTY = 0.025;

const IDENTIFY = 'mtui identify all --save';

interface Line extends Entry {
  block: Block;
  leeway: number[];
}

/** One notice is told from the next by its causes. */
interface Trouble {
  causes: string[];
  parts: RigPart[];
  text: string;
}

/** Compares a run's levels with the water balance of its model, and says what the likeliest causes of a difference are. */
export class BalanceWatch {
  private trouble: Trouble | undefined;
  private readonly blocks: Blocks;
  private lines: Line[] = [];
  private last: Block | undefined;
  private t = 0;
  /** The balance has held for long, and no level has jumped since. So no sensors are swapped. */
  private hasHeld = false;
  private counts = { troubled: 0, quiet: 0, sinceJump: Infinity };

  constructor(
    private readonly model: Model,
    private readonly measured: readonly ModelPart[],
  ) {
    this.blocks = new Blocks(model.tanks.length, model.pump.delay);
  }

  get notice(): string | undefined {
    return this.trouble?.text;
  }

  /** The parts that the notice concerns. */
  get suspects(): RigPart[] {
    return this.trouble?.parts ?? [];
  }

  /** `seesWater` says that the pump is seen to move some. Gives a notice that is new. */
  add({ t, levels, applied, isPaused }: Tick, seesWater: boolean): string | undefined {
    const block = this.blocks.add(levels, applied, t - this.t);
    this.t = t;
    // A proof test moves the water in its own way, so the balance begins anew after it.
    if (isPaused) [this.lines, this.last] = [[], undefined];
    if (!block || isPaused) return undefined;
    if (this.last) this.enter(this.last.levels, block);
    this.last = block;
    const before = this.trouble;
    this.judge(seesWater);
    return this.trouble === before ? undefined : this.trouble?.text;
  }

  private enter(before: number[], block: Block): void {
    const entry = entryOf(this.model, before, block);
    const line = { ...entry, block, leeway: leewayOf(this.model, this.measured, entry) };
    this.lines = [...this.lines.slice(1 - STRETCH.long), line];
  }

  private judge(seesWater: boolean): void {
    const { counts } = this;
    const jump = counts.sinceJump++ > STRETCH.short ? this.jump() : undefined;
    if (jump) {
      // What was entered across a jump says nothing about the flows.
      [this.trouble, this.lines, this.last, this.hasHeld] = [jump, [], undefined, false];
      Object.assign(counts, { troubled: 0, quiet: 0, sinceJump: 0 });
      return;
    }
    const stretch = this.troubledStretch();
    const staysEmpty = this.staysEmpty();
    counts.troubled = stretch || staysEmpty ? counts.troubled + 1 : 0;
    counts.quiet = counts.troubled > 0 ? 0 : counts.quiet + 1;
    if (counts.quiet > PATIENCE.clearing) this.trouble = undefined;
    if (counts.quiet > STRETCH.long) this.hasHeld = true;
    if (counts.troubled % STRETCH.short !== PATIENCE.naming) return;
    const found = stretch && !staysEmpty ? this.imbalance(stretch) : emptiness(seesWater);
    // A notice stands while any of its causes still fits, so that it does not flicker.
    if (!found.causes.some((cause) => this.trouble?.causes.includes(cause))) this.trouble = found;
  }

  /** The long one counts only while the short one shows some of the same, as it would remember a trouble that is over. */
  private troubledStretch(): Line[] | undefined {
    const short = this.lines.slice(-STRETCH.short);
    const excess = short.length < STRETCH.short ? 0 : this.excess(short);
    if (excess > 1) return short;
    const isLongOff = excess > 0.5 && this.lines.length >= STRETCH.long && this.excess(this.lines) > 1;
    return isLongOff ? this.lines : undefined;
  }

  private leewayOver(lines: Line[]): number[] {
    return totals([endLeeway(this.model, lines), ...lines.map((line) => line.leeway)]);
  }

  /** The worst tank's unexplained water, as a multiple of its leeway. */
  private excess(lines: Line[]): number {
    const leeway = this.leewayOver(lines);
    return Math.max(
      ...totals(lines.map(({ unexplained }) => unexplained)).map((water, i) => Math.abs(water) / leeway[i]),
    );
  }

  private staysEmpty(): boolean {
    const lines = this.lines.slice(-STRETCH.short);
    const [{ C, alpha }] = this.model.tanks;
    if (lines.length < STRETCH.short || lines.some(({ after }) => after[0] > NEARLY_EMPTY)) return false;
    return (
      mean(lines.map(({ pumped, byValve }) => pumped - 2 * byValve[0])) >
      outflow(C * BLOCK_SECONDS, alpha, 1.2 * SHALLOW)
    );
  }

  private jump(): Trouble | undefined {
    if (this.lines.length < 4) return undefined;
    const [first, ...lines] = this.lines.slice(-4, -1);
    const last = this.lines[this.lines.length - 1];
    const [{ before }, { after }] = lines;
    const leeway = totals(lines.map((line) => line.leeway));
    const timing = Math.max(...this.lines.slice(-5).map(({ pumped }) => pumped));
    const jumped = totals(lines.map(({ unexplained }) => unexplained)).flatMap((water, i) => {
      const surface = area(this.model.tanks[i], Math.max(SHALLOW, Math.min(before[i], after[i])));
      const isFar = Math.abs(water) - leeway[i] - (i === 0 ? timing / 2 : 0) > 0.7 * JUMP * surface;
      // A flow that the model lacks goes on. A jump is over at once.
      const isBrief = Math.abs(first.unexplained[i] + last.unexplained[i]) < 0.25 * Math.abs(water);
      return isFar && isBrief && Math.abs(after[i] - before[i]) > JUMP ? i : [];
    });
    if (jumped.length === 0) return undefined;
    const [a, b] = jumped;
    const causes: Cause[] =
      jumped.length === 2 && (after[a] - before[a]) * (after[b] - before[b]) < 0
        ? [swappedSensors(a, b)]
        : [
            {
              what: `sensor ${a + 1} has shifted its zero`,
              parts: [`sensor${a + 1}`],
              mend: 'compare its ruler with the level shown',
            },
            {
              what: 'water was added or taken by hand',
              parts: [],
              mend: 'run "mtui identify zero --save" if they differ',
            },
          ];
    const seen = `The level of ${tankName(a, after.length)} jumped from ${centimetres(before[a])} to ${centimetres(after[a])}.`;
    return troubleOf(seen, causes);
  }

  private imbalance(lines: Line[]): Trouble {
    const leeway = this.leewayOver(lines);
    const unexplained = totals(lines.map((line) => line.unexplained));
    const worst = indexOfMax(unexplained.map((water, i) => Math.abs(water) / leeway[i]));
    const flow = unexplained[worst] / (lines.length * BLOCK_SECONDS);
    const name = capitalised(tankName(worst, leeway.length));
    const seen = `${name} ${flow < 0 ? 'loses' : 'gains'} ${flowRate(Math.abs(flow))} more than its model says.`;
    const isIdentified = this.measured.includes('tanks') && this.measured.includes('pump');
    const unlike = { what: 'the model is not this rig', parts: [], mend: `run "${IDENTIFY}"` };
    return troubleOf(seen, [
      ...likeliest(lines, leeway, this.hasHeld ? [] : this.swaps(lines)),
      ...(isIdentified ? [] : [unlike]),
    ]);
  }

  /** What would be left unexplained if two sensors were read the other way round. */
  private swaps(lines: Line[]): Suspect[] {
    const tanks = this.model.tanks.map((_, i) => i);
    return tanks.flatMap((a) =>
      tanks.slice(a + 1).flatMap((b) => {
        // Levels that are alike would look the same either way.
        if (sum(lines.map(({ after }) => Math.abs(after[a] - after[b]))) < (JUMP / 2) * lines.length)
          return [];
        const entries = lines.map(({ before, block }) =>
          entryOf(this.model, swapped(before, a, b), { ...block, levels: swapped(block.levels, a, b) }),
        );
        return { ...swappedSensors(a, b), left: totals(entries.map(({ unexplained }) => unexplained)) };
      }),
    );
  }
}

function troubleOf(seen: string, causes: Cause[]): Trouble {
  const names = causes.map(({ what }) => what);
  const mends = [...new Set(causes.map(({ mend }) => mend))];
  const parts = [...new Set(causes.flatMap((cause) => cause.parts))];
  return { causes: names, parts, text: `${seen} Likely ${listOf(names)}. ${capitalised(mends.join('; '))}.` };
}

function emptiness(seesWater: boolean): Trouble {
  const text = seesWater
    ? 'The rig drains faster than its model: water passes, and the upper tank stays nearly empty. ' +
      `If its ruler disagrees, sensor 1 is stuck. If not: half shut the hand valves, and run: ${IDENTIFY}`
    : 'No water is seen to arrive. Likely this duty is in the dead zone of the pump, or the pump is dead. ' +
      `If the upper tank's ruler shows water, sensor 1 is stuck. If not, run: ${IDENTIFY}`;
  return { causes: [text], parts: seesWater ? ['hand1', 'sensor1'] : ['pump'], text };
}
