// The smallest useful controller: mtui sim examples/proportional.ts
import type { Controller } from 'mtui';

export default {
  name: 'proportional',
  params: { gain: { default: 2e-4, unit: 'm²/s', min: 0 } },
  create({ setpoint, flow, params }) {
    return ({ levels }) => ({ flow: flow + params.gain * (setpoint[0] - levels[0]) });
  },
} satisfies Controller;
