// Background colours for values. All are light, so that one dark ink is legible on each.

const PALETTE = [
  ...["#fde68a", "#99e6d8", "#c7cffe", "#fdc9b4", "#bae1fd"],
  ...["#f9c8e3", "#cdeb9b", "#e3ccfb", "#e5d5b8", "#b4d0d6"],
];
const NEUTRAL = "#eef1f0";
const NOTHING = /^(off|none|no|free|false|-|<>|)$/i;

export const category = (index) => PALETTE[index % PALETTE.length];

/** Returns the colour of each value: its own for a word or one of few numbers, else a shade. */
export function colouring(values) {
  const distinct = [...new Set(values)];
  const isNumber = (value) => typeof value === "number" || typeof value === "bigint";
  const numbers = distinct.filter(isNumber).sort((a, b) => Number(a) - Number(b));
  const words = distinct.filter((value) => !isNumber(value) && !NOTHING.test(value)).sort();
  const isBinary = numbers.every((value) => value === 0 || value === 1);
  const areFew = numbers.length + words.length <= PALETTE.length;
  const named = [...words, ...(areFew ? numbers.filter((value) => value || !isBinary) : [])];
  const colours = new Map(
    named.map((value, index) => [value, category(named.length > 1 ? index : 1)]),
  );
  const [least, most] = [Number(numbers[0]), Number(numbers.at(-1))];
  const shade = (value) =>
    `hsl(172 52% ${95 - (33 * (Number(value) - least)) / (most - least || 1)}%)`;
  return (value) => colours.get(value) ?? (isNumber(value) && !areFew ? shade(value) : NEUTRAL);
}
