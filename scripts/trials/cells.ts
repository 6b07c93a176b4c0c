export const count = (items, test) => items.filter(test).length;
export const share = (items, test) => `${count(items, test)} of ${items.length}`;
export const most = (items, key) => Math.max(0, ...items.map((item) => item[key]));
export const shown = (factor, digits, unit) => (value) => `${(value * factor).toFixed(digits)}${unit}`;
export const [percent, cm, mm, seconds] = [
  shown(100, 1, ' %'),
  shown(100, 1, ' cm'),
  shown(1000, 1, ' mm'),
  shown(1, 0, ' s'),
];
