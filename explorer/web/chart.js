// Draws a chart of plots/spec.py as SVG. It fills its host, and follows the page's colours.
import { colourAt, element } from "./dom.js"
import { axisScale, axisTicks } from "./axes.js"
import { pngFile, svgFile } from "./chart_files.js"
import { chartTable } from "./chart_table.js"
import { plainLayers } from "./contour.js"
import { csvFile } from "./csv.js"
import { CHART_FONT, drawLayer, drawSwatch, hasMarks, styled, svgText, textWidth } from "./marks.js"
import { saveMenu } from "./save_menu.js"

const widest = (ticks) => Math.max(0, ...ticks.map(([, text]) => textWidth(text)))

function wrapped(text, width, font) {
  return text.split("\n").flatMap((paragraph) =>
    paragraph.split(" ").reduce((lines, word) => {
      const longer = `${lines.at(-1)} ${word}`
      if (lines.length && textWidth(longer, font) <= width) return [...lines.slice(0, -1), longer]
      return [...lines, word]
    }, []))
}

// The title and the legend, and how far down they reach.
function drawHeading(title, layers, width) {
  const lines = wrapped(title, width - 12, "600 13px")
  let svg = lines.map((line, i) => svgText(6, 15 + 16 * i, line, 'font-size="13" font-weight="600"')).join("")
  let [left, bottom] = [Infinity, 4 + 16 * lines.length]
  for (const layer of layers.filter((layer) => layer.name && hasMarks(layer))) {
    const needed = 30 + textWidth(layer.name)
    if (left + needed > width + 8) [left, bottom] = [6, bottom + 15]
    svg += drawSwatch(layer, left, bottom - 6) + svgText(left + 20, bottom - 2, layer.name)
    left += needed
  }
  return [svg, bottom + 8]
}

function drawColourBar(layer, ticks, { right, top, bottom }) {
  const y = axisScale({ low: layer.scale[0], high: layer.scale[1] }, bottom, top)
  const step = (bottom - top) / 48
  const bands = Array.from({ length: 48 }, (_, i) =>
    `<rect x="${right + 8}" y="${bottom - (i + 1) * step}" width="10" height="${step + 0.6}"
      fill="rgb(${colourAt(layer.palette, (i + 0.5) / 48)})"/>`)
  return [...bands, ...ticks.map(([at, text]) => svgText(right + 22, y(at) + 4, text))].join("")
}

// The frame within the host, and the ticks, which decide how much room is left for it. Charts in
// a row keep their y axes level by naming the room `below` them.
function arrange(chart, top, width, height, barWidth) {
  const { x, y } = chart
  const rows = axisTicks(y, (height - top - 40) / 36, chart.by_rows ? Infinity : (height - top - 40) / 14)
  const left = Math.min(widest(rows) + (y.label ? 28 : 12), 0.55 * width)
  let right = width - 12 - barWidth
  const flat = axisTicks(x, (right - left) / 50, Infinity)
  const slanted = x.ticks != null && (widest(flat) + 6) * flat.length > right - left && widest(flat) > 20
  const columns = axisTicks(x, (right - left) / 50, (right - left) / (slanted ? 16 : widest(flat) + 4))
  const below = chart.below ?? (slanted ? 0.71 * widest(columns) + 16 : 20) + (x.label ? 18 : 2)
  let bottom = Math.max(height - below, top + 20)
  if (chart.equal_scales) {
    const [across, down] = [x, y].map((axis) => Math.abs(axis.high - axis.low))
    const unit = Math.min((right - left) / across, (bottom - top) / down)
    ;[right, bottom] = [left + unit * across, top + unit * down]
  }
  return { left, right, top, bottom, below, rows, columns, slanted }
}

function drawAxes(chart, frame, x, y) {
  const { left, right, top, bottom, rows, columns } = frame
  const grid = [
    ...(chart.x.ticks ? [] : columns.map(([at]) => `M${x(at)} ${top}V${bottom}`)),
    ...(chart.y.ticks ? [] : rows.map(([at]) => `M${left} ${y(at)}H${right}`)),
  ]
  const under = ([at, text]) => frame.slanted
    ? svgText(0, 0, text, `text-anchor="end" transform="translate(${x(at) + 3} ${bottom + 12}) rotate(-45)"`)
    : svgText(x(at), bottom + 15, text, 'text-anchor="middle"')
  const upright = `text-anchor="middle" transform="translate(14 ${(top + bottom) / 2}) rotate(-90)"`
  return `<g fill="none" stroke="currentColor" shape-rendering="crispEdges">
      <path d="${grid.join("")}" opacity=".1"/>
      ${columns.length ? `<path d="M${left} ${bottom}H${right}" opacity=".45"/>` : ""}</g>
    <g opacity=".8">${columns.map(under).join("")}
      ${rows.map(([at, text]) => svgText(left - 5, y(at) + 4, text, 'text-anchor="end"')).join("")}
      ${svgText((left + right) / 2, bottom + frame.below - 5, chart.x.label ?? "", 'text-anchor="middle"')}
      ${svgText(0, 0, chart.y.label ?? "", upright)}</g>`
}

function drawNote(note, { left, right, top, bottom }) {
  const lines = wrapped(note ?? "", right - left - 8, "13px")
  const first = (top + bottom) / 2 - 9 * lines.length + 13
  const look = 'text-anchor="middle" font-size="13" pointer-events="none"'
  return lines.map((line, i) => svgText((left + right) / 2, first + 18 * i, line, look)).join("")
}

function newDrawing() {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg")
  svg.setAttribute("role", "img")
  return svg
}

function drawInto(svg, chart, width, height) {
  const layers = chart.layers.flatMap(plainLayers).map(styled)
  const shaded = layers.find((layer) => layer.palette?.length)
  const barTicks = shaded ? axisTicks({ low: shaded.scale[0], high: shaded.scale[1] }, height / 70) : []
  const [heading, top] = drawHeading(chart.title ?? "", chart.legend === false ? [] : layers, width)
  const frame = arrange(chart, top, width, height, shaded ? 14 + widest(barTicks) : 0)
  const x = axisScale(chart.x, frame.left, frame.right)
  const y = axisScale(chart.y, frame.bottom, frame.top)
  const box = [frame.left, frame.top, Math.max(frame.right - frame.left, 1), frame.bottom - frame.top]
  const said = [chart.title, chart.y.label && `${chart.y.label} against ${chart.x.label}`, chart.note]
  const look = { width, height, fill: "currentColor", "font-family": CHART_FONT, "font-size": 11.5 }
  const named = { "aria-label": said.filter(Boolean).join(". ") || "A plot that is still empty", viewBox: `0 0 ${width} ${height}` }
  for (const pair of Object.entries({ ...look, ...named })) svg.setAttribute(...pair)
  svg.innerHTML = `${heading}${drawAxes(chart, frame, x, y)}
    <svg class="marks" x="${box[0]}" y="${box[1]}" width="${box[2]}" height="${box[3]}" viewBox="${box}">
      ${layers.map((layer) => drawLayer(layer, x, y)).join("")}</svg>
    ${shaded ? drawColourBar(shaded, barTicks, frame) : ""}${drawNote(chart.note, frame)}`
  return { svg, x, y, layers, shaded }
}

export class Plot {
  // With `tools`, a drag zooms in, and a button zooms out. The buttons stand in `holder`. `saved`
  // gives the {chart, size, table} to save, where those differ from what is on display.
  constructor(host, { tools = true, holder = host, saved } = {}) {
    this.host = host
    this.svg = newDrawing()
    this.tools = element("div", { class: "plot-tools", hidden: true }, saveMenu(() => this.offer(saved)))
    this.tip = element("div", { class: "tip", hidden: true })
    host.classList.add("plot")
    host.append(this.svg, this.tip)
    holder.append(this.tools)
    this.svg.onpointermove = this.svg.onpointerdown = (event) => this.explain(event)
    this.svg.onpointerleave = (event) => (this.tip.hidden ||= event.pointerType != "touch")
    if (tools) this.addTools()
    new ResizeObserver(() => this.size != `${host.clientWidth} ${host.clientHeight}` && this.draw()).observe(host)
  }

  show(chart) {
    this.chart = chart
    this.zoomTo(null)
  }

  zoomTo(zoom) {
    this.zoom = zoom
    if (this.unzoom) this.unzoom.hidden = !zoom
    this.draw()
  }

  zoomed() {
    return { ...this.chart, x: { ...this.chart.x, ...this.zoom?.x }, y: { ...this.chart.y, ...this.zoom?.y } }
  }

  draw() {
    const [width, height] = [this.host.clientWidth, this.host.clientHeight]
    this.size = `${width} ${height}`
    if (!this.chart || !width || !height) return
    const { x, y, layers, shaded } = drawInto(this.svg, this.zoomed(), width, height)
    Object.assign(this, { x, y })
    this.host.classList.toggle("shaded", Boolean(shaded))
    this.tools.hidden = !layers.length
    this.ondraw?.()
  }

  toScreen(x, y) {
    return [this.x(x), this.y(y)]
  }

  toHost(event) {
    const { left, top } = this.host.getBoundingClientRect()
    return [event.clientX - left, event.clientY - top]
  }

  toData(event) {
    const [x, y] = this.toHost(event)
    return [this.x.from(x), this.y.from(y)]
  }

  explain(event) {
    const text = event.target.dataset?.tip ?? (this.x && this.tipAt?.(this.toData(event)))
    this.tip.hidden = !text
    if (!text) return
    const [x, y] = this.toHost(event)
    this.tip.textContent = text
    this.tip.style.left = "0"
    this.tip.style.left = `${Math.max(Math.min(x + 12, this.host.clientWidth - this.tip.offsetWidth), 0)}px`
    this.tip.style.top = `${Math.max(y - this.tip.offsetHeight - 8, 0)}px`
  }

  addTools() {
    const band = element("div", { class: "band", hidden: true })
    this.unzoom = element("button", { hidden: true }, "Zoom out")
    this.unzoom.onclick = () => this.zoomTo(null)
    this.host.append(band)
    this.tools.prepend(this.unzoom)
    this.svg.addEventListener("pointerdown", (first) => {
      if (first.pointerType != "mouse" || first.button || !this.x) return
      const [[x0, y0], dragging] = [this.toHost(first), new AbortController()]
      addEventListener("pointermove", (event) => {
        const [x, y] = this.toHost(event)
        band.hidden = Math.min(Math.abs(x - x0), Math.abs(y - y0)) < 8
        band.style.cssText = `left: ${Math.min(x, x0)}px; top: ${Math.min(y, y0)}px;
          width: ${Math.abs(x - x0)}px; height: ${Math.abs(y - y0)}px`
      }, dragging)
      addEventListener("pointerup", (event) => {
        dragging.abort()
        if (band.hidden) return
        band.hidden = true
        const [x, y] = this.toHost(event)
        this.zoomTo({
          x: { low: this.x.from(Math.min(x, x0)), high: this.x.from(Math.max(x, x0)) },
          y: { low: this.y.from(Math.max(y, y0)), high: this.y.from(Math.min(y, y0)) },
        })
      }, dragging)
    })
  }

  // The formats of the menu. Each saves the chart as it is when the format is chosen.
  offer(saved) {
    const now = () => saved?.() ?? { chart: this.zoomed(), size: [this.host.clientWidth, this.host.clientHeight], table: chartTable(this.chart) }
    const drawing = ({ chart, size }) => drawInto(newDrawing(), chart, ...size).svg
    const { chart, table } = now()
    const formats = [
      { name: "SVG", meaning: "A drawing that stays sharp at any size", make: () => svgFile(drawing(now())) },
      { name: "PNG", meaning: "A picture at three times the size on screen", make: () => pngFile(drawing(now())) },
      table.rows.length && { name: "CSV", meaning: "The numbers, for a spreadsheet", make: () => csvFile(now().table) },
    ]
    return { title: (chart.title ?? "").split("\n")[0], formats: formats.filter(Boolean) }
  }
}
