import type { Outputs } from '../sim/model.js';

export const PWM_CHANNELS = 6;

const PUMP_CHANNEL = 0;
/** The board's channels are not in valve order. Upper tank first. */
const VALVE_CHANNELS = [3, 2, 1, 5, 4];
export const OUTPUT_CHANNELS = [PUMP_CHANNEL, ...VALVE_CHANNELS];

/** Six values each, by channel. Mode 0 is 8-bit and mode 1 is 12-bit. */
export interface PwmSetup {
  modes: number[];
  prescalers: number[];
}

export interface Pwm extends PwmSetup {
  widths: number[];
}

/** Prescaler 31 gives the 305 Hz that the valves need. Working rigs drive the pump with 1. */
export const DEFAULT_PWM_SETUP: PwmSetup = { modes: [1, 1, 1, 1, 1, 1], prescalers: [1, 31, 31, 31, 31, 31] };

export function fullWidth(mode: number): number {
  return mode === 0 ? 255 : 4095;
}

export function toPwm({ pump, valves }: Outputs, { modes, prescalers }: PwmSetup): Pwm {
  const widths = new Array<number>(PWM_CHANNELS);
  widths[PUMP_CHANNEL] = Math.round(pump * fullWidth(modes[PUMP_CHANNEL]));
  for (let i = 0; i < VALVE_CHANNELS.length; i++) {
    const channel = VALVE_CHANNELS[i];
    widths[channel] = i < valves.length ? Math.round(valves[i] * fullWidth(modes[channel])) : 0;
  }
  return { widths, modes, prescalers };
}

function dutyOf({ widths, modes }: Pwm, channel: number): number {
  return widths[channel] / fullWidth(modes[channel]);
}

/** The duties that the widths stand for, with all five valves. */
export function toOutputs(pwm: Pwm): Outputs {
  const valves = new Array<number>(VALVE_CHANNELS.length);
  for (let i = 0; i < valves.length; i++) valves[i] = dutyOf(pwm, VALVE_CHANNELS[i]);
  return { pump: dutyOf(pwm, PUMP_CHANNEL), valves };
}

export function isOn({ widths }: Pwm): boolean {
  return widths.some((width) => width > 0);
}

export function pwmOff(setup: PwmSetup = DEFAULT_PWM_SETUP): Pwm {
  return toPwm({ pump: 0, valves: [] }, setup);
}

export function isSameSetup(a: PwmSetup, b: PwmSetup): boolean {
  return a.modes.join() === b.modes.join() && a.prescalers.join() === b.prescalers.join();
}
