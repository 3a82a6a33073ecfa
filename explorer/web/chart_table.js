// The numbers of a chart as a table, with a row for each mark.
// A chart from Python says what each layer stands for (ui/chart_numbers.py). One that is computed in
// the browser has shapes alone, and its numbers are read from those.
import { axisScale } from "./axes.js"
import { styled } from "./marks.js"

/** @typedef {(number | null)[]} Column */
/** @typedef {{label?: string, heading?: string, low: number, high: number, ticks?: string[] | null, levels?: string[]}} Axis */
/** @typedef {{kind: string, quantity?: string, at?: Column, value?: Column, lower?: Column, upper?: Column}} Series */
/**
 * @typedef {object} Layer as in marks.js
 * @property {string} kind
 * @property {string} name
 * @property {string} colour
 * @property {string} marker
 * @property {number} alpha
 * @property {number[]} x
 * @property {number[]} y
 * @property {number[]} left
 * @property {number[]} right
 * @property {number[]} bottom
 * @property {number[]} top
 * @property {Column} value
 * @property {string[]} [tip]
 * @property {string[]} [text]
 * @property {Series} [series]
 */
/**
 * @typedef {object} Row
 * @property {string} name
 * @property {string} kind
 * @property {number | null} at
 * @property {number | null} [value]
 * @property {number | null} [shade] the value that a map shows as a colour
 * @property {number | null} [lower]
 * @property {number | null} [upper]
 * @property {string} [note]
 */

const CLIPPED_AT = [-3, 4] // shares of an axis, as in `Axis.clip` of plots/spec.py

/**
 * Say what a layer of shapes alone stands for. A short or broken line without a name is a guide.
 * @param {Layer} layer
 * @param {Axis} places
 * @param {Axis} values
 * @returns {Series}
 */
function seriesOfShapes(layer, places, values) {
  if (layer.kind == "text") return { kind: "text" }
  if (layer.kind == "boxes") {
    if (!places.ticks) return { kind: "band", at: [...layer.left, ...layer.right] }
    return { kind: "bars", at: layer.left.map((left, i) => Math.round((left + layer.right[i]) / 2)), value: layer.top }
  }
  if (layer.kind != "points" && !layer.name && (layer.x.length <= 2 || !layer.x.every(Number.isFinite) || !layer.y.every(Number.isFinite))) {
    return { kind: "rule" }
  }
  const share = axisScale(values, 0, 1)
  const clipped = (/** @type {number} */ y) => CLIPPED_AT.some((end) => Math.abs(share(y) - end) < 1e-9)
  return { kind: layer.kind == "points" ? "points" : "curve", at: layer.x, value: layer.y.map((y) => (clipped(y) ? null : y)) }
}

/**
 * Give a line the words that are written beside it, if it has no name in the legend.
 * @param {Layer} layer
 * @param {Layer | undefined} next
 */
function captioned(layer, next) {
  const bare = layer.kind == "line" && !layer.name && !layer.series
  return bare && next?.text?.length == 1 && new Set(layer.x).size > 1 ? { ...layer, name: next.text[0] } : layer
}

/**
 * Tell whether a layer only dresses another, as an outline does, or the dots on a line.
 * @param {Layer} layer
 * @param {Layer[]} layers
 */
function repeatsAnother(layer, layers) {
  if (layer.name || !layer.x) return false
  const later = layers.slice(layers.indexOf(layer) + 1)
  const same = (/** @type {Layer} */ other) => other.kind != "text" && `${other.x} ${other.y}` == `${layer.x} ${layer.y}`
  return layers.some((other) => (other.name || later.includes(other)) && same(other))
}

/**
 * @param {Layer} layer
 * @param {Series} series
 * @param {Axis} values
 * @param {boolean} byRows
 * @returns {Row[]}
 */
function rowsOfLayer(layer, series, values, byRows) {
  const [{ name }, { kind }] = [layer, series]
  if (kind == "cells") return layer.value.map((shade, i) => ({ name, kind, at: layer.left[i] + 0.5, value: layer.bottom[i] + 0.5, shade }))
  if (kind == "surface") return layer.value.map((shade, i) => ({ name, kind, at: layer.x[i], value: layer.y[i], shade }))
  const { at = (byRows ? layer.y : layer.x) ?? [], value = byRows ? layer.x : layer.y, lower, upper } = series
  const rows = at.map((place, i) => ({ name, kind, at: place, i })).filter((row) => Number.isFinite(row.at))
  // Shading says where something holds, and has no value.
  if (kind == "band" && layer.kind == "boxes") return name ? rows.map((row) => ({ ...row, kind: "shading" })) : []
  if (kind == "band" || kind == "ranges") {
    return rows.map(({ i, ...row }) => ({ ...row, value: series.value?.[i], lower: lower?.[i], upper: upper?.[i] }))
      .filter((row) => row.lower != null || row.upper != null)
  }
  if (!["curve", "points", "bars"].includes(kind)) return []
  const across = (/** @type {number} */ i) => lower?.[i] == values.low && value[i] == values.high
  return rows.filter(({ i }) => Number.isFinite(value[i]))
    .map(({ i, ...row }) => ({ ...row, value: across(i) ? null : value[i], note: kind == "points" ? layer.tip?.[i] : "" }))
}

/**
 * Put each range into the row of the value that it is about.
 * @param {Row[]} all
 */
function withRanges(all) {
  const isRange = (/** @type {Row} */ row) => row.kind == "ranges" || row.kind == "band"
  const rows = all.filter((row) => !isRange(row))
  for (const range of all.filter(isRange)) {
    const own = rows.find((row) => row.at == range.at && !("lower" in row) && (range.kind == "band" ? row.kind == "curve" : row.value == range.value))
    if (own) Object.assign(own, { lower: range.lower, upper: range.upper })
    else rows.push(range)
  }
  return rows
}

/**
 * Tabulate a chart. It has no rows if an axis has no scale, as in a sketch.
 * @param {{x: Axis, y: Axis, layers: object[], by_rows?: boolean}} chart
 * @returns {import("./csv.js").Table}
 */
export function chartTable(chart) {
  const [places, values] = chart.by_rows ? [chart.y, chart.x] : [chart.x, chart.y]
  if (places.ticks?.length === 0 || values.ticks?.length === 0) return { columns: [], rows: [] }
  /** @type {Layer[]} */
  const drawn = chart.layers.map(styled).filter((layer) => layer.alpha)
  const layers = drawn.map((layer, i) => captioned(layer, drawn[i + 1]))
  const all = layers.filter((layer) => !repeatsAnother(layer, layers)).flatMap((layer) => {
    const series = layer.series ?? seriesOfShapes(layer, places, values)
    // The legend names one layer for all that look alike. Shading without a name has no meaning.
    const alike = drawn.find((other) => other.name && other.colour == layer.colour && other.marker == layer.marker)
    const name = layer.name || (series.kind != "band" && alike?.name) || ""
    return rowsOfLayer({ ...layer, name }, series, values, Boolean(chart.by_rows))
  })
  const said = new Set(all.filter((row) => row.name).map((row) => `${row.at} ${row.value}`))
  const rows = withRanges(all.filter((row) => row.name || row.note || row.kind != "points" || !said.has(`${row.at} ${row.value}`)))
  const heading = (/** @type {Axis} */ axis) => axis.heading || axis.label || (axis.ticks ? "level" : "value")
  const along = (/** @type {Axis} */ axis, /** @type {number | null | undefined} */ at) =>
    (axis.ticks && at != null ? (axis.levels ?? axis.ticks)[at] : at)
  const range = all.find((row) => "lower" in row)?.name || "range"
  const quantity = layers.find((layer) => layer.series?.quantity)?.series?.quantity ?? "value"
  return {
    columns: ["series", heading(places), heading(values), quantity, `${range}, lower`, `${range}, upper`, "note"],
    rows: rows.map((row) => [row.name, along(places, row.at), along(values, row.value), row.shade, row.lower, row.upper, row.note]),
  }
}
