/** m³/s. More than the PWM's rounding, even at 8 bits. */
const ROUNDING = 1e-6;

/**
 * Whether integrating `error` (setpoint − level) would push further against a limit. It compares with
 * what was really applied, so the limits of the pump, the ceiling and the gate all count.
 */
export function isWindingUp(demanded: number, applied: number, error: number): boolean {
  return (demanded - applied) * Math.sign(error) > ROUNDING;
}
