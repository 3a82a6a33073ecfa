// What the profiler's plots save: charts that name all they show, and the predictions behind them.
import { moved, settingText } from "./space.js"

/** @typedef {import("../csv.js").Table} Table */
/** @typedef {{name: string, short: string, labels?: string[], ticks?: string[]}} Factor */
/** @typedef {{response: string, factors: Factor[], mixtures: {axes: number[]}[]}} Space */
/** @typedef {Record<string, number | undefined> | null} Result */
/** @typedef {{at: number[], value: number}} Run */

const RESULT_COLUMNS = {
  estimate: "estimate",
  typical_lower: "typical lower",
  typical_upper: "typical upper",
  lower: "guaranteed lower",
  upper: "guaranteed upper",
  measured: "measured",
}
const SAVED_SIZE = [520, 380]
const MOST_HELD = 8 // settings that a title names

/**
 * Give a row with every setting for each prediction, and then one for each run on display.
 * @param {Space} space
 * @param {(number[] | null)[]} points null where a mixture allows none
 * @param {Result[]} results
 * @param {Run[]} runs
 * @returns {Table}
 */
function predictionTable({ factors, response }, points, results, runs) {
  const row = (/** @type {number[]} */ point, /** @type {Result} */ result) => [
    ...factors.map(({ labels }, axis) => (labels ? labels[point[axis]] : point[axis])),
    ...Object.keys(RESULT_COLUMNS).map((name) => result?.[name]),
  ]
  return {
    columns: [...factors.map(({ name }) => name), ...Object.values(RESULT_COLUMNS).map((name) => `${response}, ${name}`)],
    rows: [
      ...points.flatMap((point, i) => (point && results[i]?.estimate != null ? [row(point, results[i])] : [])),
      ...runs.map(({ at, value }) => row(at, { measured: value })),
    ],
  }
}

/**
 * Say what is estimated, and on a second line where the other factors are held.
 * @param {Space} space
 * @param {number[]} settings
 * @param {number[]} axes those that the plot runs along
 */
function savedTitle(space, settings, axes) {
  const { factors, response, mixtures } = space
  const moving = [axes, ...mixtures.map((mixture) => mixture.axes).filter((own) => own.some((axis) => axes.includes(axis)))].flat()
  const held = [...factors.keys()].filter((axis) => !moving.includes(axis))
  const named = held.slice(0, MOST_HELD).map((axis) =>
    `${factors[axis].short} ${factors[axis].ticks?.[settings[axis]] ?? settingText(factors[axis], settings[axis])}`)
  const where = held.length ? `\nat ${named.join(", ")}${held.length > named.length ? ", …" : ""}` : ""
  return `Estimated ${response} by ${axes.map((axis) => factors[axis].short).join(" and ")}${where}`
}

/**
 * @param {Space} space
 * @param {number} axis
 * @param {{x: number[], results: Result[]}} curve
 * @param {number[]} settings those that the curve passes through
 * @param {any} chart as it is on display
 */
export function savedCurve(space, axis, curve, settings, chart) {
  const labelled = { x: { ...chart.x, label: space.factors[axis].short }, y: { ...chart.y, label: space.response } }
  const points = curve.x.map((x) => moved(space, settings, [[axis, x]]))
  return {
    chart: { ...chart, ...labelled, title: savedTitle(space, settings, [axis]), below: null, legend: true },
    size: SAVED_SIZE,
    table: predictionTable(space, points, curve.results, chart.runs),
  }
}

/**
 * @param {Space} space
 * @param {{x: number[], y: number[], results: Result[], pair: number[], settings: number[]}} surface
 * @param {any} chart as it is on display
 */
export function savedSurface(space, { x, y, results, pair, settings }, chart) {
  const points = y.flatMap((up) => x.map((across) => moved(space, settings, [[pair[0], across], [pair[1], up]])))
  return {
    chart: { ...chart, title: savedTitle(space, settings, pair), legend: true },
    size: SAVED_SIZE,
    table: predictionTable(space, points, results, chart.runs),
  }
}
