import { zeros } from '../../base/numbers.js';
import { DEFUZZIFIERS, MEMBERSHIPS, OPERATORS } from './functions.js';
import type { FuzzySet, FuzzySystem, Variable } from './system.js';

/** MATLAB samples an output's range at this many points. */
const POINTS = 101;

export function membership({ type, params }: FuzzySet, x: number): number {
  return MEMBERSHIPS[type].degree(x, params);
}

export function samplePoints({ range: [low, high] }: Variable, count = POINTS): number[] {
  return Array.from({ length: count }, (_, i) => low + ((high - low) * i) / (count - 1));
}

export class FuzzyEvaluator {
  /** For each Mamdani output, its sample points and each set's degree at them. */
  private readonly sampled: { xs: number[]; sets: number[][] }[];

  constructor(private readonly system: FuzzySystem) {
    this.sampled = (system.type === 'mamdani' ? system.outputs : []).map((output) => {
      const xs = samplePoints(output);
      return { xs, sets: output.sets.map((set) => xs.map((x) => membership(set, x))) };
    });
  }

  /** How strongly each rule fires, from 0 to 1. */
  firing(values: readonly number[]): number[] {
    const { inputs, rules, and, or } = this.system;
    const degrees = inputs.map(({ sets }, i) => sets.map((set) => membership(set, values[i])));
    return rules.map((rule) => {
      const join = OPERATORS[rule.connective === 'and' ? and : or];
      let strength = rule.connective === 'and' ? 1 : 0;
      rule.inputs.forEach((set, i) => {
        if (set !== 0) strength = join(strength, set > 0 ? degrees[i][set - 1] : 1 - degrees[i][-set - 1]);
      });
      return strength * rule.weight;
    });
  }

  /** Where no rule fires, an output is the middle of its range. */
  evaluate(values: readonly number[], firing = this.firing(values)): number[] {
    return this.system.outputs.map(({ range }, output) => {
      const value =
        this.system.type === 'mamdani' ? this.mamdani(output, firing) : this.sugeno(output, firing, values);
      return value ?? (range[0] + range[1]) / 2;
    });
  }

  private mamdani(output: number, firing: number[]): number | undefined {
    const { implication, aggregation, defuzzifier } = this.system;
    const [imply, aggregate] = [OPERATORS[implication], OPERATORS[aggregation]];
    const { xs, sets } = this.sampled[output];
    const total = zeros(POINTS);
    for (const [set, strength] of this.conclusions(output, firing)) {
      const degrees = sets[Math.abs(set) - 1];
      for (let i = 0; i < POINTS; i++)
        total[i] = aggregate(total[i], imply(strength, set > 0 ? degrees[i] : 1 - degrees[i]));
    }
    return total.some((degree) => degree > 0) ? DEFUZZIFIERS[defuzzifier](xs, total) : undefined;
  }

  /**
   * The consequent set of each rule that fires, with the rule's strength. With `max` aggregation, only the strongest
   * rule for a set matters.
   */
  private conclusions(output: number, firing: number[]): Iterable<[number, number]> {
    const { rules, aggregation, type } = this.system;
    const all: [number, number][] = [];
    rules.forEach(
      ({ outputs }, r) => outputs[output] !== 0 && firing[r] > 0 && all.push([outputs[output], firing[r]]),
    );
    return type === 'mamdani' && aggregation === 'max' ? new Map(all.sort((a, b) => a[1] - b[1])) : all;
  }

  private sugeno(output: number, firing: number[], values: readonly number[]): number | undefined {
    let [weighted, weights] = [0, 0];
    for (const [set, strength] of this.conclusions(output, firing)) {
      const { type, params } = this.system.outputs[output].sets[set - 1];
      const linear = (): number =>
        values.reduce((total, value, i) => total + value * params[i], params[values.length]);
      weighted += strength * (type === 'constant' ? params[0] : linear());
      weights += strength;
    }
    if (weights === 0) return undefined;
    return this.system.defuzzifier === 'wtsum' ? weighted : weighted / weights;
  }
}
