const DAY = 86_400;
/** A time of day, alone or after a date of any form. */
const CLOCK = /(?:^|[ T])(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)Z?$/;

export function isClock(cell = ''): boolean {
  return CLOCK.test(cell);
}

/** Seconds since midnight, or NaN if the cell is no time of day. */
export function clockSeconds(cell = ''): number {
  const [, hours, minutes, seconds = 'NaN'] = CLOCK.exec(cell) ?? [];
  return 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds.replace(',', '.'));
}

/** Times of day as seconds since the first, also across midnight. */
export function sinceFirst(clock: Float64Array): Float64Array {
  const first = clock.find(Number.isFinite) ?? NaN;
  let [last, days] = [first, 0];
  return clock.map((seconds) => {
    if (seconds < last - DAY / 2) days++;
    if (Number.isFinite(seconds)) last = seconds;
    return Number((seconds + days * DAY - first).toFixed(6));
  });
}
