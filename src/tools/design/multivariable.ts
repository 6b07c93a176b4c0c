import { fixed, percent, significant } from '../../base/format.js';
import { alignColumns } from '../../base/text.js';
import { relativeGainArray, stateSpaceOf } from '../../ctrl/design/state-space.js';
import { pumpDuty, valveDuty } from '../../sim/flows.js';
import { tankLabel } from '../../sim/model.js';
import type { Sheet } from '../tool.js';
import type { OperatingPoint } from './operating-point.js';

/** The model of every level from the pump and the valves, and its relative gain array. */
export function multivariablePart({
  design,
  valves,
}: OperatingPoint): Pick<Sheet, 'value' | 'lines' | 'matrices'> {
  const { model, setpoint, flow } = design;
  const system = stateSpaceOf(design);
  const rga = relativeGainArray(design);
  const inputs = ['flow', ...valves.map((_, i) => `valve${i + 1}`)];
  const valveDuties = model.tanks.map(({ valve }, i) => valveDuty(valve, valves[i]));
  // Water only flows down, so A is triangular, and its poles are on its diagonal.
  const poles = system.A.map((row, i) => significant(row[i], 5));
  const gainRows = rga.map((row, i) => [tankLabel(i, rga.length), ...row.map((gain) => fixed(gain, 3))]);
  return {
    value: { ...system, inputs, valveCoefficients: valves, valveDuties, rga },
    lines: [
      'State-space model from the pump and valves to the levels:',
      ...alignColumns([
        ['poles of A', poles.join('  ')],
        [
          'PWM valves',
          valves.some((C) => C > 0)
            ? valveDuties.map(percent).join(', ')
            : 'shut in this steady state, so they can open but not close',
        ],
      ]),
      'To save the matrices A, B, C and D, write the result to a .mat file (--out FILE.mat).',
      '',
      'Relative gain array at steady state, with each input as a fraction of its range:',
      ...alignColumns([['', ...inputs], ...gainRows], 1),
    ],
    matrices: {
      ...system,
      levels: setpoint.map((level) => [level]),
      flow: [[flow]],
      valveCoefficients: valves.map((C) => [C]),
      pumpDuty: [[pumpDuty(model.pump, flow)]],
      valveDuties: valveDuties.map((duty) => [duty]),
      delay: [[model.pump.delay]],
    },
  };
}
