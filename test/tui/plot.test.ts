import { expect, test } from 'vitest';
import { designPlant } from '../../src/desk/design/plant.js';
import { drawPlot } from '../../src/tui/draw/plot.js';
import { plain } from '../../src/tui/draw/text.js';
import { DESK } from '../support/recordings.js';

test('a response that begins at zero fills its chart', () => {
  const lines = drawPlot(designPlant({}, DESK).plots[0], 78, 14).map(plain);
  expect(lines.filter((line) => /[⠁-⣿]/.test(line)).length).toBeGreaterThan(8);
});
