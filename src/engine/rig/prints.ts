import { printable } from '../../base/text.js';

const MOST_LINES = 200;
const LONGEST_LINE = 300;

/** What one run's controller prints, as lines for its events. A controller may print at every step, so there is a limit. */
export class Prints {
  private pending = '';
  private count = 0;

  constructor(private readonly onLine: (line: string) => void) {}

  add(text: string): void {
    if (this.count > MOST_LINES) return;
    const lines = (this.pending + text).split('\n');
    this.pending = lines.pop()?.slice(0, LONGEST_LINE) ?? '';
    for (const line of lines.filter((each) => each.trim())) {
      if (this.count < MOST_LINES) this.onLine(printable(line.trimEnd()).slice(0, LONGEST_LINE));
      if (this.count === MOST_LINES)
        this.onLine(
          `(Only the first ${MOST_LINES} lines are shown. The rest is in engine.log, in the folder that "mtui doctor" names.)`,
        );
      this.count++;
    }
  }
}
