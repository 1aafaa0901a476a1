// Times one of HiGHS's first-order solvers on an MPS file, for rivals.py.
//
//     node pdlp.cjs FILE.mps pdlp|hipdlp TOLERANCE LIMIT_SECONDS
//
// It needs the npm package highs, in NODE_PATH or a node_modules folder above this file.
// @ts-check
"use strict";

const { readFileSync } = require("node:fs");
const { setFlagsFromString } = require("node:v8");

/**
 * @typedef {object} Run The fields of Highs in rivals.py.
 * @property {string} method
 * @property {number} seconds
 * @property {number} cpu_seconds
 * @property {number | null} objective null at the limit
 */

/**
 * Times the solve alone, without compiling HiGHS or reading the file.
 * @param {import("highs").Highs} highs
 * @param {string} path
 * @param {string} method
 * @param {number} tolerance
 * @param {number} limit
 * @returns {Run}
 */
function solve(highs, path, method, tolerance, limit) {
  const model = highs.createModel({ format: "mps", data: readFileSync(path) });
  model.options.set({ output_flag: false, solver: method, kkt_tolerance: tolerance, time_limit: limit });
  const started = performance.now();
  const cpuBefore = process.cpuUsage();
  model.run();
  const { user, system } = process.cpuUsage(cpuBefore);
  const seconds = (performance.now() - started) / 1e3;

  // "Unknown" is HiGHS's word for an answer that met PDLP's relative tolerances but not its own.
  const { optimal, unknown, timeLimit } = highs.constants.modelStatus;
  const status = model.getModelStatus();
  if (status !== optimal && status !== unknown && status !== timeLimit) {
    throw new Error(`${method} ended with the model status ${status}`);
  }
  const objective = status === timeLimit || seconds >= limit ? null : model.getObjectiveValue();
  return { method, seconds, cpu_seconds: (user + system) / 1e6, objective };
}

/**
 * @param {string[]} args
 * @returns {Promise<void>}
 */
async function main([path, method, tolerance, limit]) {
  // A long loop never leaves the slow code that V8 starts it in, so optimise everything first.
  setFlagsFromString("--no-liftoff --no-wasm-lazy-compilation");
  const loadHighs = /** @type {typeof import("highs").default} */ (/** @type {unknown} */ (require("highs")));
  console.log(JSON.stringify(solve(await loadHighs(), path, method, Number(tolerance), Number(limit))));
}

main(process.argv.slice(2));
