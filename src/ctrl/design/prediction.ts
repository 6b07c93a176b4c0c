import { mapNumbers, zeros } from '../../base/numbers.js';
import { cascadeAt, stepCascade } from '../../sim/cascade.js';
import { maxFlow, valveCoefficient } from '../../sim/flows.js';
import type { Model } from '../../sim/model.js';
import type { QuadraticProgram } from './quadratic-program.js';

/** The pump's share of its full flow, and then, if they are used, each valve's share of its full coefficient. */
export type Move = number[];

/** A schedule. Each move is held for its duration. */
export interface Plan {
  moves: Move[];
  durations: number[];
}

/** The predicted levels at the end of one move, and their Jacobian with respect to the plan's variables. */
export interface Node {
  levels: number[];
  jacobian: number[][];
}

/** A fixed number of steps a move keeps the prediction smooth in the moves' durations. */
const SUBSTEPS = 6;
/** The step for the forward differences that give the Jacobian. */
const DIFFERENCE_STEP = 1e-6;

export function levelsAfter(model: Model, start: readonly number[], move: Move, duration: number): number[] {
  const water = cascadeAt(model, start);
  const flow = move[0] * maxFlow(model.pump);
  const coefficients = mapNumbers(model.tanks, ({ C, valve }, i) =>
    move.length > 1 ? C + move[i + 1] * valveCoefficient(valve, 1) : C,
  );
  for (let i = 0; i < SUBSTEPS; i++) stepCascade(model, water, flow, coefficients, duration / SUBSTEPS);
  return water.levels;
}

/**
 * Simulates a plan on the nonlinear model, and linearises along the trajectory. The variables are the shares of each
 * move in turn, and then one relative change (the stretch) of the first `stretched` durations.
 */
export function predict(model: Model, start: readonly number[], plan: Plan, stretched = 0): Node[] {
  const stretch = plan.moves.flat().length;
  const nodes: Node[] = [];
  let node: Node = { levels: [...start], jacobian: start.map(() => zeros(stretch + 1)) };
  for (const [k, move] of plan.moves.entries()) {
    const before = node;
    const duration = plan.durations[k];
    const levels = levelsAfter(model, before.levels, move, duration);
    const derivative = (from: number[], shares: Move, time: number): number[] =>
      mapNumbers(levelsAfter(model, from, shares, time), (level, i) => (level - levels[i]) / DIFFERENCE_STEP);

    const byLevel = before.levels.map((level, j) =>
      derivative(before.levels.with(j, level + DIFFERENCE_STEP), move, duration),
    );
    const byShare = move.map((share, j) =>
      derivative(before.levels, move.with(j, share + DIFFERENCE_STEP), duration),
    );
    const byStretch =
      k < stretched ? derivative(before.levels, move, duration * (1 + DIFFERENCE_STEP)) : undefined;
    const jacobian = before.jacobian.map((_, i) => {
      const row = zeros(stretch + 1);
      // Water only flows down, so a tank depends on itself and those above it.
      for (let j = 0; j <= i; j++) {
        for (let v = 0; v <= stretch; v++) row[v] += byLevel[j][i] * before.jacobian[j][v];
      }
      byShare.forEach((effects, j) => (row[k * move.length + j] += effects[i]));
      row[stretch] += byStretch?.[i] ?? 0;
      return row;
    });
    node = { levels, jacobian };
    nodes.push(node);
  }
  return nodes;
}

/** m. A level may peak between two nodes, so the nodes are kept this far under the limit. */
const INTERSAMPLE_MARGIN = 0.0014;
const SLACK_PENALTY = 1000;

/**
 * Makes the constraints of `keepLevel` soft, so that the program always has a solution. The program's last variable is
 * their slack, in centimetres, and has a high penalty.
 */
export function allowSlack(program: QuadraticProgram): void {
  const slack = program.size - 1;
  program.penaliseOne(slack, 0, SLACK_PENALTY);
  program.addLinearCost(slack, SLACK_PENALTY);
  program.bound(slack, 0, 100);
}

/** Adds a constraint that keeps one predicted level under `bound`, or above `bound` if `side` is −1. */
export function keepLevel(
  program: QuadraticProgram,
  node: Node,
  tank: number,
  bound: number,
  side = 1,
): void {
  // The constraint is in centimetres, so that its coefficients are scaled like the other constraints.
  program.constrain({
    coefficients: [...node.jacobian[tank].map((derivative) => side * derivative * 100), -1],
    bound: side * (bound - node.levels[tank]) * 100,
  });
}

/** Keeps every predicted level under `limit`, or no higher than it is at the `start`. */
export function keepUnder(
  program: QuadraticProgram,
  nodes: Node[],
  limit: number,
  start: readonly number[],
): void {
  allowSlack(program);
  for (const node of nodes)
    start.forEach((level, i) =>
      keepLevel(program, node, i, Math.max(limit - INTERSAMPLE_MARGIN, level - INTERSAMPLE_MARGIN)),
    );
}
