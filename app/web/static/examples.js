// The examples that the page offers, and how each is fetched.

import { send } from "./api.js";

/** Each is a title and its files: the problem, and then any data. */
export const PROBLEMS = [
  ["A roster with wishes (JSON)", ["roster.json"]],
  ["A roster that is impossible (JSON)", ["impossible/roster.json"]],
  ["A roster with a data file (MiniZinc)", ["minizinc/rota.mzn", "minizinc/week.dzn"]],
  ["A workshop's schedule (JSON)", ["schedule.json"]],
  ["A seating plan (JSON)", ["models/seating.json"]],
  ["A delivery round (JSON)", ["models/delivery.json"]],
  ["A sudoku (XCSP3)", ["sudoku.xml"]],
  ["Eight queens (XCSP3)", ["queens.xml"]],
];

export const CATALOGUES = [
  ["Bicycles with prices (Excel)", ["bike-shop.xlsx"]],
  ["Laptops with prices (UVL)", ["laptop.uvl"]],
  ["Cars (JSON)", ["cars.json"]],
];

export const BENCHMARK = ["random-small", "random-large", "overlapping", "parity"].map(
  (name) => `comparison/${name}.json`,
);

export async function exampleFile(path) {
  const reply = await send(`examples/${path}`);
  return new File([await reply.blob()], path.split("/").at(-1));
}

export const exampleFiles = (paths) => Promise.all(paths.map(exampleFile));
