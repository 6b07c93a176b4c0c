const DAY = 86_400;
/** A time of day, alone or after a date of any form. */
const CLOCK = /(?:^|[ T])(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)Z?$/;
const MINUTES_AND_SECONDS = /^(\d{1,4}):([0-5]\d(?:[.,]\d+)?)$/;

export function isClock(cell = ''): boolean {
  return CLOCK.test(cell) || MINUTES_AND_SECONDS.test(cell);
}

/** Whether a column's first cell is a stopwatch's, such as `02:00` or `00:02:00`, and not a time of day. */
export function isElapsed(cell = ''): boolean {
  return MINUTES_AND_SECONDS.test(cell) || /^0?0:/.test(cell);
}

/** The seconds of `h:mm:ss` or `mm:ss`, or NaN if the cell is neither. */
export function clockSeconds(cell = ''): number {
  const parts = (CLOCK.exec(cell) ?? MINUTES_AND_SECONDS.exec(cell))?.slice(1);
  return parts?.reduce((total, part) => 60 * total + Number(part.replace(',', '.')), 0) ?? NaN;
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
