export const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 12 });

export const counted = (value, noun) => `${number(value)} ${noun}${Number(value) === 1 ? "" : "s"}`;

export function duration(seconds) {
  if (seconds >= 1) return `${seconds.toFixed(2)} s`;
  return `${(seconds * 1000).toFixed(seconds < 0.1 ? 1 : 0)} ms`;
}

export const moment = (text) =>
  new Date(text).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

export function fileSize(bytes) {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** "time_limit" as "time limit". */
export const words = (name) => name.replaceAll("_", " ");

export const title = (name) => name[0].toUpperCase() + words(name).slice(1);

/** A price or another total: whole, or with two decimals at least. */
export const amount = (value) =>
  value.toLocaleString("en", {
    minimumFractionDigits: Number.isInteger(Number(value)) ? 0 : 2,
    maximumFractionDigits: 6,
  });

/** A count given in decimal digits. One too long to read becomes "5.43 × 10²¹⁶". */
export function largeCount(digits) {
  if (digits.length <= 15) return number(BigInt(digits));
  const power = [...`${digits.length - 1}`].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("");
  return `${digits[0]}.${digits.slice(1, 3)} × 10${power}`;
}

export const optionText = (value) => (value === true ? "yes" : value === false ? "no" : `${value}`);
