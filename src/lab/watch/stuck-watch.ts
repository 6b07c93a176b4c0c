import { centimetres } from '../../base/format.js';
import { clamp, sum } from '../../base/numbers.js';
import { type Block, BLOCK_SECONDS, Blocks } from '../../ctrl/observer/blocks.js';
import { Estimate } from '../../ctrl/observer/estimate.js';
import { longestDelay } from '../../ctrl/observer/unknowns.js';
import { isOff, type Model, type ModelPart, type Outputs, tankName } from '../../sim/model.js';
import { area } from '../../sim/shape.js';
import { type Entry, entryOf } from './balance.js';

/** m. A reading has moved if two blocks in a row are this far from where it stood, or one is twice as far. */
const STILL = 0.0025;
/** The blocks whose mean is where it stands. */
const MARKING_BLOCKS = 5;
/** A reading is suspected once it has stood for this many blocks. It may have stuck a few before that. */
const SUSPECT_AFTER = 2;
const HINDSIGHT = SUSPECT_AFTER + 3;
/** Standard deviations by which the water must be elsewhere, and then by a margin more. */
const CERTAINTY = 3;
/** m. The margin shrinks towards the limit, where there is less room to wait. */
const MARGIN = { least: 0.01, most: 0.02, shareOfRoom: 0.4 };
/** m. A level that should be past the limit, and this far over its reading, needs no more certainty. */
const FAR_OFF = 0.05;
/** Up to this reading a tank may be empty, and pass what its model would need this much water for. */
const FLOOR = 0.06;
/** m. No flow makes a level move this much more in one block than in the last. */
const JUMP = 0.012;
/** Seconds after the outputs went off in which a run's water is still on its way. */
const AFTERMATH = 30;
/** Blocks in which a controller catches a level after its hand valve is turned. */
const AFTER_TURN = 60;
/** Blocks in which a tank forgets water that it gained or missed. */
const FORGETTING = 100;

/** One sensor's reading since it last moved. */
interface Standstill {
  level: number;
  blocks: number;
  strays: number;
  /** Where the pump and the sensors above say that its water is. */
  without?: Estimate;
  /** The height of water that has surely come in. */
  received: number;
  /** The rig as it was known when the reading stopped. */
  known: Model;
  /** The height of water that the tank above has lost beyond that. A leak would have taken it elsewhere. */
  mayHaveLeaked: number;
  /** Blocks from the last time that the reading rose against the balance, to the start of this standstill. */
  sinceGain: number;
}

/** Notices a reading that stands still, noise and all, while the water balance says that its level has moved. */
export class StuckWatch {
  private readonly blocks: Blocks;
  private estimate: Estimate | undefined;
  /** The last blocks, each with the estimate from before it. */
  private recent: { before: Estimate; block: Block }[] = [];
  private standstills: Standstill[] = [];
  private sinceJump = Infinity;
  private idleSeconds = Infinity;

  constructor(
    private readonly model: Model,
    private readonly measured: readonly ModelPart[],
    private readonly limit: number,
  ) {
    this.blocks = new Blocks(model.tanks.length, longestDelay(model));
  }

  add(levels: readonly number[], applied: Outputs, seconds: number): void {
    this.idleSeconds = isOff(applied) ? this.idleSeconds + seconds : 0;
    const block = this.blocks.add(levels, applied, seconds);
    if (!block) return;
    const before = this.estimate ?? Estimate.first(this.model, block.levels, this.measured);
    this.estimate = before.after(block);
    this.recent = [...this.recent.slice(1 - HINDSIGHT), { before, block }];
    // A reading that has jumped is not stuck, and what was known before no longer holds. A jump may lie across two blocks.
    this.sinceJump = this.hasJumped() ? 0 : this.sinceJump + 1;
    if (this.sinceJump < 2) [this.recent, this.standstills] = [[], []];
    else this.standstills = block.levels.map((_, i) => this.follow(i, block));
  }

  /** `seesWater` says that something besides the upper sensor shows the pump at work. */
  fault(seesWater: boolean): string | undefined {
    if (this.idleSeconds > AFTERMATH) return undefined;
    const stuck = this.standstills.map((each, i) => this.isStuck(each, i, seesWater));
    if (!stuck.includes(true)) return undefined;
    // A stuck sensor misleads the balance of every tank below it, so the highest that is surely wrong is to blame.
    const tank = this.standstills.findIndex(
      ({ level, without }, i) =>
        stuck[i] ||
        (without && Math.abs(without.level(i) - level) > CERTAINTY * without.doubt(i) + MARGIN.least),
    );
    const { level, blocks, without } = this.standstills[tank];
    const others = [
      tank === 0 && !seesWater && ' If the water has not risen, the pump gives none.',
      level < FLOOR && seesWater && ' If that tank is empty, its hand valve is too far open.',
      (without?.level(tank) ?? 0) > level && ' If the ruler agrees with the sensor, look for a leak.',
    ];
    return (
      `Sensor ${tank + 1} is stuck: it has read ${centimetres(level)} for ${blocks * BLOCK_SECONDS} s, and by the water balance ` +
      `${tankName(tank, this.standstills.length)} is at about ${centimetres(without?.level(tank) ?? level)}. ` +
      `Look at its ruler, and check the sensor's tube for a kink, air or dirt.${others.find(Boolean) || ''}`
    );
  }

  private hasJumped(): boolean {
    if (this.recent.length < 3) return false;
    const [first, second, third] = this.recent.slice(-3).map(({ block }) => block.levels);
    return third.some((level, i) => Math.abs(level - second[i]) > Math.abs(second[i] - first[i]) + JUMP);
  }

  private follow(tank: number, block: Block): Standstill {
    const reading = block.levels[tank];
    const known = this.recent[0].before.model;
    const last = this.standstills.at(tank);
    const stood = last?.level ?? 0;
    const hasGained =
      stood > FLOOR && reading > stood && (last?.without?.level(tank) ?? stood) < stood - STILL / 2;
    const sinceGain = hasGained ? 0 : (last?.sinceGain ?? Infinity) + (last?.blocks ?? 0);
    const fresh = { level: reading, blocks: 1, strays: 0, received: 0, known, mayHaveLeaked: 0, sinceGain };
    const distance = Math.abs(reading - (last?.level ?? Infinity));
    const strays = distance > STILL ? (last?.strays ?? 0) + 1 : 0;
    if (!last || strays > 1 || distance > 2 * STILL) return fresh;

    const blocks = last.blocks + 1;
    const level = blocks <= MARKING_BLOCKS ? last.level + (reading - last.level) / blocks : last.level;
    const without =
      last.without?.after(block, tank) ?? (blocks >= SUSPECT_AFTER ? this.rethink(tank) : undefined);
    // Something has changed further up, and only this tank could say what. So it is believed, and judged afresh.
    if (without?.wasSurprised) return fresh;
    const surface = area(this.model.tanks[tank], Math.max(level, FLOOR));
    const inflow = clamp(this.releasedAbove(tank), 0, (without?.sureInflows[tank] ?? 0) * BLOCK_SECONDS);
    // With its hand valve shut, a tank's PWM valve may happen to pass just what comes in.
    const mayPass = block.past[block.past.length - 1].valves[tank] > 0 && (without?.level(tank) ?? 0) < level;
    const received = last.received + (mayPass ? 0 : inflow / surface);
    const lost = tank > 0 ? -(this.lastEntry(last.known)?.unexplained[tank - 1] ?? 0) : 0;
    const mayHaveLeaked = last.mayHaveLeaked * (1 - 1 / FORGETTING) + lost / surface;
    return { ...last, level, blocks, strays, without, received, mayHaveLeaked };
  }

  private lastEntry(model: Model): Entry | undefined {
    const [before, now] = [this.recent.at(-2), this.recent.at(-1)];
    return before && now && entryOf(model, before.block.levels, now.block);
  }

  /** What was pumped in the last block and is no longer above this tank, m³. It needs no hand valve to be as it was. */
  private releasedAbove(tank: number): number {
    const entry = this.lastEntry(this.model);
    return entry ? entry.pumped - sum(entry.gained.slice(0, tank)) : 0;
  }

  /** The last blocks over again, without this sensor. Those below are left out too, or a fault there would be blamed on it. */
  private rethink(tank: number): Estimate {
    return this.recent.reduce((estimate, { block }) => estimate.after(block, tank), this.recent[0].before);
  }

  private isStuck(standstill: Standstill, tank: number, seesWater: boolean): boolean {
    const { level, without, received, mayHaveLeaked, sinceGain } = standstill;
    if (!without) return false;
    const believed = without.level(tank);
    const margin = clamp(MARGIN.shareOfRoom * (this.limit - level), MARGIN.least, MARGIN.most);
    const doubt = CERTAINTY * without.doubt(tank) + margin;
    // While nothing comes in, a shut hand valve keeps a level still too.
    if (received < 2 * margin) return false;
    // A reading that has just risen against the balance was alive then. So its hand valve was turned, and a controller holds it.
    if (believed < level)
      return sinceGain > AFTER_TURN && level > FLOOR && level - believed > doubt && received > doubt;
    if (!seesWater && tank > 0 && level < FLOOR) return false;
    // A dead pump, or a hand valve that is further open than anyone knows, is likelier while there is time to wait.
    const mayBePump = !seesWater && tank === 0;
    const mayBeValve = level < FLOOR && !this.measured.includes('tanks');
    if ((mayBePump || mayBeValve) && believed < this.limit - margin) return false;
    const unleaked = believed - Math.max(0, mayHaveLeaked);
    // The doubt can grow as fast as the level, and the rim would come before the certainty.
    const isIdentified = this.measured.includes('tanks') && this.measured.includes('pump');
    if (isIdentified && seesWater && unleaked > Math.max(this.limit, level + FAR_OFF)) return true;
    return unleaked - doubt > Math.max(level, FLOOR);
  }
}
