// The predictions of a Gaussian process that the core has fitted, at any settings. Its parts come
// from ui/export/process.py, and each step names the Python that it repeats.
import { toUnit, within } from "../profiler/space.js"
import { bracket, brokenLine, inner, placeIn, unpacked } from "./arrays.js"

const sameNumber = (a, b) => Math.abs(a - b) <= 1e-12 * Math.abs(b)

// As `matern` in core/gp/kernel.py.
function matern(gap, length) {
  const r = Math.min((gap * Math.sqrt(5)) / length, 60)
  return (1 + r + (r * r) / 3) * Math.exp(-r)
}

function rowsOf(packed, count) {
  const flat = unpacked(packed)
  const width = flat.length / count
  return Array.from({ length: count }, (_, i) => flat.subarray(i * width, (i + 1) * width))
}

// As `FactorKernel`. `used` has the level of each measured cell.
class FactorKernel {
  constructor(given, used) {
    Object.assign(this, given, { used, distinct: [...new Set(used)] })
    const [loadings, places] = [given.loadings, given.coordinates].map((part) => part && rowsOf(part, given.own.length))
    this.levels = given.own.map((own, level) => ({ level, own, loadings: loadings[level], place: places?.[level] }))
  }

  at(setting) {
    return this.levels[setting]
  }

  between(one, other) {
    const gap = one.place && Math.hypot(...Array.from(one.place, (x, k) => x - other.place[k]))
    const smooth = one.place ? this.height * matern(gap, this.length) : 0
    return inner(one.loadings, other.loadings) + (one == other ? one.own : 0) + smooth
  }

  stray() {
    return 0
  }
}

// As `QuantityKernel`. `used` has the number of each measured cell.
class QuantityKernel {
  constructor(given, used) {
    const numbers = [...new Set(used)].sort((a, b) => a - b)
    const place = new Map(numbers.map((number, level) => [number, level]))
    Object.assign(this, given, { numbers, used: used.map((number) => place.get(number)), distinct: [...place.values()] })
    this.levels = numbers.map((number) => ({ level: number, place: this.position(number) }))
  }

  // As `InputScale`.
  position(number) {
    return toUnit(this.scale, this.scale.log ? Math.max(number, 1e-6 * this.scale.low) : number)
  }

  at(setting) {
    const same = bracket(this.numbers, setting).slice(0, 2).find((level) => sameNumber(setting, this.numbers[level]))
    return this.levels[same] ?? { level: setting, place: this.position(setting) }
  }

  between(one, other) {
    return 1 + this.height * matern(Math.abs(one.place - other.place), this.length)
  }

  // As `Ranges._strays`: how far a setting lies beyond the runs.
  stray(setting) {
    return Math.abs(this.position(setting) - this.position(within(setting, this.numbers[0], this.numbers.at(-1))))
  }
}

// Multiplies the covariance with each measured cell by one factor's part of it.
function apply(axis, one, cross) {
  if (axis.last?.level !== one.level) {
    const values = new Float64Array(axis.levels.length)
    for (const level of axis.distinct) values[level] = axis.between(one, axis.levels[level])
    axis.last = { level: one.level, values }
  }
  const [{ values }, { used }] = [axis.last, axis]
  for (let i = 0; i < cross.length; i++) cross[i] *= values[used[i]]
}

// Overwrites `column` with L⁻¹·column, for the first rows of a lower triangle L.
function solveLower(lower, column) {
  lower.forEach((row, i) => (column[i] = (column[i] - inner(row, column, i)) / row[i]))
  return column
}

// As `BlockShifts._radii`, with `variances` of core/gp/variance_components.py.
function blockRadius(blocks, cross) {
  const { weights, errors, kinds, ratios, units, unsure, scale, freedom, unit, quantiles } = blocks
  const loadings = weights.map((row) => inner(row, cross))
  const spread = errors.map((row) => inner(row, loadings))
  const total = Math.max(inner(spread, loadings), 0)
  const byKind = ratios.map(() => 0)
  kinds.forEach((kind, i) => (byKind[kind] += (spread[i] / ratios[kind]) ** 2 / scale))
  const slopes = [total - inner(byKind, ratios), ...byKind.map((x, k) => x * Math.max(ratios[k], units[k]))]
    .map((slope) => (total > 0 ? slope / total : 0))
  const doubt = inner(unsure.map((row) => inner(row, slopes)), slopes)
  const left = Math.max(Math.min(2 / Math.max(doubt, 1e-300), freedom), 1)
  return unit * Math.sqrt(total) * Math.exp(brokenLine(quantiles, 1 / left))
}

function ruledOut(rules, row) {
  const inside = (x, { low, high, strict }) =>
    strict ? x > (low ?? -Infinity) && x < (high ?? Infinity) : x >= (low ?? -Infinity) && x <= (high ?? Infinity)
  return rules.some((rule) => rule.every(({ axis, stretches }) => stretches.some((stretch) => inside(row[axis], stretch))))
}

export function processPredictor(model) {
  const { cells, alpha, nuggets, widths, tuning, byLabels } = model
  const axes = model.axes.map((axis, j) => new (axis.scale ? QuantityKernel : FactorKernel)(axis, cells.map((cell) => cell[j])))
  const runs = new Map(cells.map((cell, i) => [`${cell}`, model.runs[i]]))
  const span = [model.span[0] ?? -Infinity, model.span[1] ?? Infinity]
  const count = model.blocks?.kinds.length
  const blocks = model.blocks && { ...model.blocks, weights: rowsOf(model.blocks.weights, count), errors: rowsOf(model.blocks.errors, count) }

  function covariances(levels) {
    const cross = new Float64Array(cells.length).fill(model.scale)
    axes.forEach((axis, j) => apply(axis, levels[j], cross))
    return cross
  }

  // Cholesky's factor, a row at a time.
  const lower = []
  cells.forEach((cell, i) => {
    const row = solveLower(lower, covariances(axes.map((axis, j) => axis.at(cell[j])))).slice(0, i + 1)
    row[i] = Math.sqrt(row[i] + nuggets[i] - inner(row, row, i))
    lower.push(row)
  })

  return (row) => {
    const levels = axes.map((axis, j) => axis.at(row[j]))
    const labelled = byLabels?.kinds[byLabels.which[placeIn(byLabels.shape, byLabels.axes.map((j) => row[j]))]]
    if (labelled?.absent || ruledOut(model.rules, row)) return {}
    const run = runs.get(`${levels.map(({ level }) => level)}`)
    if (run) return run

    // As `Posterior.moments`.
    const cross = covariances(levels)
    const [mean, shifted] = [inner(cross, alpha), blocks ? blockRadius(blocks, cross) : 0]
    const prior = axes.reduce((product, axis, j) => product * axis.between(levels[j], levels[j]), model.scale)
    const noise = axes.reduce((sum, axis, j) => sum + (axis.uneven?.[levels[j].level] ?? 0), model.nugget)
    const whitened = solveLower(lower, cross)
    const deviation = Math.sqrt(Math.max(prior - inner(whitened, whitened), 0) + noise)

    // As `Widths.radius`, `Ranges.doubt` and `GaussianProcess.typical`.
    const multiple = axes.reduce((product, axis, j) => product * (axis.widths?.[levels[j].level] ?? 1), widths.quantile)
    const beyond = axes.reduce((sum, axis, j) => sum + Math.min(axis.stray(row[j]), tuning.outside) ** 2, 0)
    const radius = Math.hypot(
      deviation * multiple * brokenLine(widths.along, mean),
      tuning.beyond * (mean - within(mean, ...widths.measured)),
      tuning.normal * Math.sqrt((labelled?.doubt ?? 0) + Math.min(beyond, tuning.outside)))

    // As `Automatic.intervals`, `BlockShifts.widened` and `Intervals.nested`.
    const middle = within(brokenLine(model.unseen, mean, true), ...model.reach)
    const [low, high] = [-1, 1].map((sign) => {
      const end = brokenLine(model.warping, mean + sign * radius, true)
      return blocks ? middle + sign * Math.hypot(end - middle, shifted) : end
    })
    const estimate = within(middle, ...span)
    const [typical_lower, typical_upper] = [within(low, span[0], estimate), within(high, estimate, span[1])]
    return { estimate, typical_lower, typical_upper, reason: labelled?.reason }
  }
}
