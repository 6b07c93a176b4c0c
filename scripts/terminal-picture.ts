import { createRequire } from 'node:module';
import { Resvg } from '@resvg/resvg-js';

const require = createRequire(import.meta.url);

const CELL = { width: 9, height: 18 };
const MARGIN = 12;
const BACKGROUND = '#14171c';
const FOREGROUND = '#d8dee9';
const CUBE = [0, 95, 135, 175, 215, 255];
const BRAILLE_BITS = [0x01, 0x02, 0x04, 0x40, 0x08, 0x10, 0x20, 0x80];

/** One of the 256 colours, from their cube of six by six by six. */
const colourOf = (index) => `rgb(${[36, 6, 1].map((step) => CUBE[Math.floor((index - 16) / step) % 6])})`;

/** Blocks and braille are drawn as shapes, as terminals do, so that they join up whatever the font. */
function glyph(character, x, y, fill, bold) {
  const { width, height } = CELL;
  const code = character.codePointAt(0);
  const box = (top, w, more = '') =>
    `<rect x="${x}" y="${y + top}" width="${w}" height="${height - top}" ${fill} ${more}/>`;
  if (code >= 0x2581 && code <= 0x2588) return box(height * (1 - (code - 0x2580) / 8), width);
  if (character === '▌') return box(0, width / 2);
  if ('░▒▓'.includes(character))
    return box(0, width, `fill-opacity="${0.25 * ('░▒▓'.indexOf(character) + 1)}"`);
  if (code >= 0x2800 && code <= 0x28ff) {
    const dot = (bit, i) =>
      code & bit
        ? `<circle cx="${x + (i < 4 ? 0.25 : 0.75) * width}" cy="${y + (((i % 4) + 0.5) * height) / 4}" r="1.4" ${fill}/>`
        : '';
    return BRAILLE_BITS.map(dot).join('');
  }
  return `<text x="${x}" y="${y + 14}" ${fill}${bold ? ' font-weight="bold"' : ''}>&#${code};</text>`;
}

/** What an emulator shows, as a PNG. */
export function terminalPicture(emulator, zoom = 1.5) {
  const { active } = emulator.buffer;
  const parts = [];
  for (let row = 0; row < emulator.rows; row++) {
    for (let column = 0; column < emulator.cols; column++) {
      const cell = active.getLine(active.baseY + row).getCell(column);
      const [x, y] = [MARGIN + column * CELL.width, MARGIN + row * CELL.height];
      const colour = cell.isFgDefault() ? FOREGROUND : colourOf(cell.getFgColor());
      if (cell.isInverse())
        parts.push(
          `<rect x="${x}" y="${y}" width="${CELL.width}" height="${CELL.height}" fill="${colour}"/>`,
        );
      const fill = `fill="${cell.isInverse() ? BACKGROUND : colour}"${cell.isDim() ? ' opacity="0.55"' : ''}`;
      if (cell.getChars().trim()) parts.push(glyph(cell.getChars(), x, y, fill, cell.isBold()));
    }
  }
  const [width, height] = [emulator.cols * CELL.width + 2 * MARGIN, emulator.rows * CELL.height + 2 * MARGIN];
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="DejaVu Sans Mono" font-size="15" shape-rendering="crispEdges">
    <rect width="${width}" height="${height}" fill="${BACKGROUND}"/>${parts.join('')}</svg>`;
  const fontFiles = ['DejaVuSansMono', 'DejaVuSansMono-Bold'].map((name) =>
    require.resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`),
  );
  return new Resvg(svg, { font: { loadSystemFonts: false, fontFiles }, fitTo: { mode: 'zoom', value: zoom } })
    .render()
    .asPng();
}
