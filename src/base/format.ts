/** `toFixed` that never shows a negative zero. */
export function fixed(value: number, decimals: number): string {
  if (Number.isNaN(value)) return '?';
  return value.toFixed(decimals).replace(/^-(?=[0.]+$)/, '');
}

/** At most `digits` significant digits, with an exponent for very small and very large values. */
export function significant(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-3 || size >= 1e6)
    ? rounded.toExponential().replace('+', '')
    : String(rounded);
}

export function centimetres(level: number): string {
  return `${fixed(level * 100, 1)} cm`;
}

export function millimetres(length: number): string {
  return `${fixed(length * 1000, 1)} mm`;
}

export function percent(fraction: number): string {
  return `${fixed(fraction * 100, 0)}%`;
}

export function flowRate(flow: number): string {
  return `${fixed(flow * 1e6, 1)} cm³/s`;
}

/** `2026-12-20 14:05:09`, in this PC's time zone. */
export function localTime(moment: string | number): string {
  const date = new Date(moment);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000)
    .toISOString()
    .slice(0, 19)
    .replace('T', ' ');
}

/** `02:14`, or `1:02:14` from an hour on. */
export function clockTime(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  const pad = (value: number): string => String(value).padStart(2, '0');
  const hours = Math.floor(whole / 3600);
  return `${hours ? `${hours}:` : ''}${pad(Math.floor(whole / 60) % 60)}:${pad(whole % 60)}`;
}

/** An FPGA logic's version as the manual writes it: `x202`. */
export function versionName(version: number): string {
  return `x${version.toString(16)}`;
}
