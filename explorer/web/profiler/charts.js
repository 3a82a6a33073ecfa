// What the profiler draws, as charts for `Plot`.
import { number } from "../dom.js"
import { isQuantity, fromUnit, runsNear, settingText, toUnit, within } from "./space.js"

const CURVE_RUNS = 25
const SURFACE_RUNS = 300
const BAND_NAME = "typical range (9 in 10)"

// As `rounded_to` in text/result_tables.py.
function roundedTo(value, width) {
  if (!Number.isFinite(value + width) || width <= 1e-12 * Math.abs(value)) return number(value)
  const places = 1 - Math.floor(Math.log10(width))
  if (Math.abs(places) > 7) return number(value, 2 + Math.floor(Math.log10(Math.max(Math.abs(value) / width, 1))))
  const digits = { minimumFractionDigits: Math.max(places, 0), maximumFractionDigits: Math.max(places, 0) }
  return (Math.round(value * 10 ** places) / 10 ** places + 0).toLocaleString("en", digits)
}

// The estimate and its typical range, in the digits that mean something.
export function reading({ estimate, typical_lower, typical_upper }) {
  if (typical_lower == null || typical_upper == null) return [number(estimate, 3), "unbounded"]
  const [middle, ...ends] = [estimate, typical_lower, typical_upper].map((value) =>
    roundedTo(value, (typical_upper - typical_lower) / 2))
  return [middle, typical_lower == typical_upper ? "taken as exact" : ends.join(" to ")]
}

export function resultTip(where, result) {
  if (result?.estimate == null) return `${where}: cannot exist`
  const [estimate, range] = reading(result)
  const more = [result.guaranteed && `guaranteed range ${result.guaranteed}`, result.reason]
  return [`${where}: ${estimate} (${range})`, ...more].filter(Boolean).join("\n")
}

function runTip({ factors, response }, { at, value }) {
  const recipe = factors.map((factor, axis) => `${factor.name} ${settingText(factor, at[axis])}`)
  return `Measured ${response} ${number(value)}\nat ${recipe.join(", ")}`
}

// Layers of runs, the fainter the further off they lie.
function runLayers(space, runs, place, look, name = "") {
  const thirdOf = ({ nearness }) => Math.min(Math.floor(3 * nearness), 2)
  const nearest = Math.max(...runs.map(thirdOf))
  return [0, 1, 2].map((third) => {
    const some = runs.filter((run) => thirdOf(run) == third)
    const [x, y] = [0, 1].map((side) => some.map((run) => place(run)[side]))
    return { kind: "points", name: third == nearest ? name : "", alpha: [0.35, 0.65, 1][third], x, y, tip: some.map((run) => runTip(space, run)), ...look }
  })
}

function quantityAxis(factor, margin, label = "") {
  const { low, high, log } = factor
  const beyond = (share) => (log ? low * (high / low) ** share : low + share * (high - low))
  return { label, log, low: beyond(-margin), high: beyond(1 + margin) }
}

// Where a curve puts a setting on its x axis. Its labels may be a selection of the factor's.
function placeOn(factor, curve, value) {
  return isQuantity(factor) ? value : curve.x.indexOf(value)
}

// The outline of a band, in a piece for each stretch that has both ends.
function bandAround(at, lower, upper) {
  const pieces = [[]]
  at.forEach((_, i) => (lower[i] == null || upper[i] == null ? pieces.push([]) : pieces.at(-1).push(i)))
  const around = (forth, back) =>
    pieces.flatMap((piece) => [...piece.map((i) => forth[i]), ...piece.toReversed().map((i) => back[i]), null])
  return { x: around(at, at), y: around(lower, upper) }
}

export function curveChart(space, axis, curve, { settings, drawnAt, y, below }) {
  const [{ colours }, factor] = [space, space.factors[axis]]
  const pulledIn = (value) => value == null ? null : within(value, 2 * y.low - y.high, 2 * y.high - y.low)
  const column = (name) => curve.results.map((result) => pulledIn(result?.[name]))
  const at = curve.x.map((value) => placeOn(factor, curve, value))
  const bars = (half, lower, upper, look) =>
    ({ kind: "boxes", left: at.map((x) => x - half), right: at.map((x) => x + half), bottom: lower, top: upper, ...look })
  const tip = curve.results.map((result, i) => resultTip(`${factor.name} ${settingText(factor, curve.x[i])}`, result))
  const runs = runsNear(space, drawnAt, [axis]).filter((run) => placeOn(factor, curve, run.at[axis]) != -1 || isQuantity(factor)).slice(0, CURVE_RUNS)
  const measured = { colour: colours.measured, marker: "diamond", size: 8 }
  const now = placeOn(factor, curve, settings[axis])
  const index = curve.x.indexOf(settings[axis])
  const [lower, upper] = ["typical_lower", "typical_upper"].map(column)
  const estimates = isQuantity(factor)
    ? [
        { kind: "area", name: BAND_NAME, colour: colours.band, alpha: 0.3, ...bandAround(at, lower, upper) },
        { kind: "line", name: "estimate", colour: colours.estimate, x: at, y: column("estimate") },
      ]
    : [
        bars(0.5, curve.results.map((result) => (result?.reason ? y.low : null)), at.map(() => y.high),
          { name: "undetermined", colour: colours.unknown, alpha: 0.25 }),
        bars(Math.min(0.3, 0.06 * at.length), lower, upper, { name: BAND_NAME, colour: colours.band, alpha: 0.4 }),
        bars(0.004 * at.length, column("lower"), column("upper"), { name: "guaranteed range", colour: colours.estimate, alpha: 0.8 }),
        { kind: "points", name: "estimate", colour: colours.estimate, size: at.length > 25 ? 4 : 7, x: at, y: column("estimate"), tip },
        { kind: "points", name: "measured", ...measured, x: at, y: column("measured"),
          tip: curve.results.map((result) => `Measured ${space.response} ${number(result?.measured)}`) },
      ]
  const level = index < 0 ? null : column("estimate")[index]
  const x = isQuantity(factor)
    ? quantityAxis(factor, 0.04)
    : { low: -0.5, high: at.length - 0.5, ticks: curve.x.map((position) => (factor.ticks ?? factor.labels)[position]) }
  const layers = [
    ...estimates,
    ...runLayers(space, runs, (run) => [placeOn(factor, curve, run.at[axis]), run.value], measured, "runs nearby"),
    { kind: "line", x: [x.low, x.high], y: [level, level], size: 1, dash: "dashed", alpha: 0.6 },
    { kind: "line", x: [now, now], y: [y.low, y.high], size: 1.5, dash: "dashed" },
    { kind: "points", colour: colours.estimate, size: 14, x: [now], y: [level] },
    { kind: "points", colour: "#fff", size: 6, x: [now], y: [level] },
  ]
  return { x, y, below, layers, runs, legend: false }
}

// `contours` are the layers of the surface itself.
export function surfaceChart(space, pair, contours, { settings, drawnAt }) {
  const [x, y] = pair.map((axis) => quantityAxis(space.factors[axis], 0.025, space.factors[axis].short))
  const runs = runsNear(space, drawnAt, pair).slice(0, SURFACE_RUNS)
  const place = (run) => pair.map((axis) => run.at[axis])
  const [across, up] = pair.map((axis) => settings[axis])
  const layers = [
    ...contours,
    ...runLayers(space, runs, place, { colour: "#fff", marker: "diamond", size: 9 }),
    ...runLayers(space, runs, place, { colour: space.colours.measured, marker: "diamond", size: 6 }, "runs nearby"),
    { kind: "line", x: [x.low, x.high, null, across, across], y: [up, up, null, y.low, y.high], size: 1.5, dash: "dashed" },
    { kind: "points", colour: "#fff", size: 17, x: [across], y: [up] },
    { kind: "points", colour: space.colours.estimate, size: 14, x: [across], y: [up] },
    { kind: "points", colour: "#fff", size: 6, x: [across], y: [up] },
  ]
  return { title: `Estimated ${space.response}`, x, y, layers, runs, legend: false }
}

// The tip of the lattice's point that is nearest to a place.
export function surfaceTip(space, pair, surface, place) {
  const factors = pair.map((axis) => space.factors[axis])
  const shares = factors.map((factor, side) => toUnit(factor, place[side]))
  if (!shares.every((share) => share >= 0 && share <= 1)) return ""
  const last = surface.x.length - 1
  const [i, j] = shares.map((share) => Math.round(share * last))
  const where = factors.map((factor, side) => `${factor.name} ${number(fromUnit(factor, [i, j][side] / last), 3)}`)
  return resultTip(where.join(", "), surface.results[j * (last + 1) + i])
}
