// The layers of a chart as SVG. `x` and `y` take values to pixels.
import { colourAt, escape } from "./dom.js"

const NEUTRAL = "#7F858D" // CHOICE in plots/spec.py, which as text takes the page's own grey
const LAYER_STYLE = { colour: NEUTRAL, name: "", size: 2, dash: "solid", alpha: 1, marker: "circle" }
const pixel = (value) => Math.round(value * 100) / 100
const known = (...values) => values.every(Number.isFinite)

export const CHART_FONT = "-apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
const textRuler = document.createElement("canvas").getContext("2d")

export function textWidth(text, font = "11.5px") {
  textRuler.font = `${font} ${CHART_FONT}`
  return textRuler.measureText(text).width
}

export function styled(layer) {
  return { ...LAYER_STYLE, ...(layer.kind == "points" && { size: 9 }), ...layer }
}

// Whether there is anything to draw, and so to list in the legend.
export function hasMarks(layer) {
  const columns = layer.kind == "boxes" ? [layer.left, layer.right, layer.top] : [layer.x, layer.y]
  return columns[0].some((_, i) => known(...columns.map((column) => column[i])))
}

export function svgText(x, y, text, attributes = "") {
  return `<text x="${pixel(x)}" y="${pixel(y)}" ${attributes}>${escape(text)}</text>`
}

function pathOf(layer, x, y) {
  let broken = true
  return layer.x.map((at, i) => {
    const verb = broken ? "M" : "L"
    broken = !known(at, layer.y[i]) || !known(x(at), y(layer.y[i]))
    return broken ? "" : `${verb}${pixel(x(at))} ${pixel(y(layer.y[i]))}`
  }).join("")
}

function marker(layer, x, y, attributes) {
  const r = layer.size / 2
  if (layer.marker == "circle") return `<circle cx="${x}" cy="${y}" r="${r}" ${attributes}/>`
  const outlines = {
    diamond: `m0 ${-1.2 * r}l${r} ${1.2 * r}l${-r} ${1.2 * r}l${-r} ${-1.2 * r}z`,
    triangle: `m0 ${-r}l${r} ${1.8 * r}h${-2 * r}z`,
    square: `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
  }
  return `<path d="M${x} ${y}${outlines[layer.marker] ?? outlines.square}" ${attributes}/>`
}

const tipOf = (layer, i) => (layer.tip?.[i] ? `data-tip="${escape(layer.tip[i])}"` : "")

function shadeOf(layer, i) {
  if (!layer.palette?.length) return ""
  const [low, high] = layer.scale
  if (!known(layer.value[i])) return 'fill="#808080" fill-opacity=".094"'
  return `fill="rgb(${colourAt(layer.palette, (layer.value[i] - low) / (high - low))})"`
}

const MARKS = {
  line: (layer, x, y) =>
    `<path d="${pathOf(layer, x, y)}" fill="none" stroke="${layer.colour}" stroke-linejoin="round"
      stroke-width="${layer.size}" ${layer.dash == "solid" ? "" : 'stroke-dasharray="6 4"'}/>`,
  area: (layer, x, y) => (hasMarks(layer) ? `<path d="${pathOf(layer, x, y)}z"/>` : ""),
  points: (layer, x, y) =>
    layer.x.map((at, i) => {
      if (!known(at, layer.y[i]) || !known(x(at), y(layer.y[i]))) return ""
      const reach = layer.tip ? 'stroke="transparent" stroke-width="6"' : ""
      return marker(layer, pixel(x(at)), pixel(y(layer.y[i])), `${reach} ${tipOf(layer, i)}`)
    }).join(""),
  boxes: (layer, x, y) =>
    layer.left.map((left, i) => {
      const sides = [left, layer.right[i], layer.bottom[i], layer.top[i]]
      const [a, b, c, d] = sides.map((side, j) => pixel((j < 2 ? x : y)(side)))
      if (!known(...sides, a, b, c, d)) return ""
      const crisp = layer.palette?.length ? 'shape-rendering="crispEdges"' : ""
      return `<path d="M${a} ${c}H${b}V${d}H${a}z" ${crisp} ${shadeOf(layer, i)} ${tipOf(layer, i)}/>`
    }).join(""),
  text: (layer, x, y) =>
    layer.text.map((words, i) => {
      if (!known(layer.x[i], layer.y[i])) return ""
      const [at, half] = [x(layer.x[i]), textWidth(words, "12.5px") / 2 + 2]
      const inside = at < x.start || at > x.end ? at : Math.max(Math.min(at, x.end - half), x.start + half)
      return svgText(inside, y(layer.y[i]) - 3, words, 'text-anchor="middle" font-size="12.5"')
    }).join(""),
}

export function drawLayer(layer, x, y) {
  const fill = layer.kind == "text" && layer.colour == NEUTRAL ? "currentColor" : layer.colour
  const hit = layer.tip ? "" : 'pointer-events="none"'
  const alpha = `fill-opacity="${layer.alpha}" stroke-opacity="${layer.alpha}"`
  return `<g fill="${fill}" ${alpha} ${hit}>${MARKS[layer.kind](layer, x, y)}</g>`
}

// A layer's sign in the legend, 16 pixels wide.
export function drawSwatch(layer, left, middle) {
  const same = (value) => value
  const look = { ...layer, tip: null, palette: null }
  const shapes = {
    line: { x: [left, left + 16], y: [middle, middle] },
    points: { x: [left + 8], y: [middle], size: Math.min(layer.size, 10) },
  }
  const box = { kind: "boxes", left: [left + 3], right: [left + 14], bottom: [middle - 5], top: [middle + 6] }
  return drawLayer({ ...look, ...(shapes[layer.kind] ?? box) }, same, same)
}
