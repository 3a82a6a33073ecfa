// A prediction profiler: a plot along each factor, in which its setting can be dragged, and a
// contour over two quantities. It needs no server: `show` takes a space and a function such as
// `curvesFrom` makes.
import { Plot } from "../chart.js"
import { contourLayers } from "../contour.js"
import { control } from "../controls.js"
import { element, number } from "../dom.js"
import { typedNumber, whichNumber } from "../typed_numbers.js"
import { curveChart, reading, surfaceChart, surfaceTip } from "./charts.js"
import { savedCurve, savedSurface } from "./saving.js"
import { dialled, isQuantity, reachOf, settingText, stepped, turned, within } from "./space.js"

const PLOTS_AT_ONCE = 12
const MENU_LABELS = 500 // a label of a factor with more is typed
const KEY_SHARES = { ArrowRight: 0.02, ArrowUp: 0.02, ArrowLeft: -0.02, ArrowDown: -0.02, PageUp: 0.1, PageDown: -0.1, End: 1, Home: -1 }

// A finger moves a setting by a tap or by a drag sideways, and still scrolls the page.
function onDrag(host, { start, move, end }) {
  let [pointer, pressedAt] = []
  host.addEventListener("pointerdown", (event) => {
    if (event.button) return
    host.setPointerCapture((pointer = event.pointerId))
    start()
    if (event.pointerType != "touch") move(event)
    pressedAt = event
  })
  host.addEventListener("pointermove", (event) => {
    if (event.pointerId != pointer) return
    const [across, down] = ["clientX", "clientY"].map((side) => Math.abs(event[side] - (pressedAt?.[side] ?? 0)))
    if (pressedAt && event.pointerType == "touch" && across <= Math.max(down, 3)) return
    pressedAt = null
    move(event)
  })
  for (const name of ["pointerup", "pointercancel"]) {
    host.addEventListener(name, (event) => {
      if (event.pointerId != pointer) return
      if (name == "pointerup" && event.pointerType == "touch") move(event)
      pointer = null
      end()
    })
  }
}

export class Profiler {
  constructor(host) {
    this.readout = element("p", { class: "readout", role: "status" })
    this.tools = element("div", { class: "choices" })
    this.plots = element("div", { class: "curves" })
    this.key = element("p", { class: "key" })
    this.map = element("div", { class: "surface" })
    this.host = host
    host.classList.add("profiler")
    const body = element("div", { class: "body" }, this.plots, this.map)
    host.append(element("div", { class: "top" }, this.readout, this.tools), body, this.key)
  }

  // Settings that the reader chose stay for as long as the factors and the goal do.
  show(space, curvesAt) {
    const outline = JSON.stringify([space.home, space.response, space.factors.map(({ weight, ...rest }) => rest)])
    if (outline != this.outline) Object.assign(this, { outline, first: 0, pair: space.pair, chosen: false, wide: false })
    if (!this.chosen) this.settings = space.best
    Object.assign(this, { space, curvesAt, y: space.y, found: null, surface: null, anchor: null })
    this.build()
  }

  build() {
    const { factors } = this.space
    this.axes = factors.map((_, axis) => axis).slice(this.first, this.first + PLOTS_AT_ONCE)
    this.panels = this.axes.map((axis) => this.panel(axis))
    this.plots.replaceChildren(...this.panels.map((panel) => panel.element))
    this.plots.style.setProperty("--columns", Math.ceil(this.axes.length / Math.ceil(this.axes.length / (this.pair ? 3 : 4))))
    this.found = null
    this.buildTools()
    this.buildMap()
    this.buildKey()
    this.update()
  }

  buildTools() {
    const { factors, home, guaranteed } = this.space
    const starts = factors.map((_, axis) => axis).filter((axis) => axis % PLOTS_AT_ONCE == 0)
    const options = starts.map((start) => `${start + 1} to ${Math.min(start + PLOTS_AT_ONCE, factors.length)}`)
    const tools = [
      starts.length > 1 && control({ kind: "select", label: "Factors shown", options, value: starts.indexOf(this.first) },
        (at) => ((this.first = starts[at]), this.build())),
      guaranteed && control({ kind: "switch", label: "Zoom out to the guaranteed range", value: this.wide },
        (wide) => (Object.assign(this, { wide, y: this.space.y }), this.draw())),
      control({ kind: "button", label: home },
        () => (Object.assign(this, { settings: this.space.best, chosen: false }), this.update())),
    ]
    this.tools.replaceChildren(...tools.filter(Boolean).map((tool) => tool.element))
  }

  buildKey() {
    const { colours, factors, runs, mixtures, guaranteed } = this.space
    const entry = (sign, colour, words) => element("span", {}, element("i", { class: sign, style: `background: ${colour}` }), words)
    const sums = mixtures.map(({ axes, total }) =>
      `${axes.map((axis) => factors[axis].short).join(" + ")} = ${number(total)}: as one moves, the others keep their proportions.`)
    this.key.replaceChildren(
      entry("dot", colours.estimate, "estimate"),
      entry("bar", colours.band, "typical range (9 in 10)"),
      guaranteed ? entry("stem", colours.estimate, "guaranteed range") : "",
      entry("run", colours.measured, runs.length ? "runs near these settings, fainter if further off" : "measured"),
      ...sums.map((words) => element("span", {}, words)))
  }

  panel(axis) {
    const factor = this.space.factors[axis]
    const ends = isQuantity(factor) ? reachOf(this.space, axis) : [0, factor.labels.length - 1]
    const named = { "aria-label": factor.name, "aria-valuemin": ends[0], "aria-valuemax": ends[1] }
    const host = element("div", { role: "slider", tabindex: 0, ...named })
    const holder = element("div", {}, host)
    const saved = () => savedCurve(this.space, axis, this.found.curves[this.axes.indexOf(axis)], this.found.settings, plot.chart)
    const plot = new Plot(host, { tools: false, holder, saved })
    plot.svg.ariaHidden = true // the slider and the readout say what it shows
    const set = (value) => this.set([[axis, within(value, ...ends)]])
    this.draggable(host, (event) => {
      const stops = this.found?.curves[this.axes.indexOf(axis)].x
      if (!stops || !plot.x) return
      const [x] = plot.toData(event)
      set(isQuantity(factor) ? dialled(factor, x) : stops[within(Math.round(x), 0, stops.length - 1)])
    })
    host.onkeydown = (event) => {
      if (!(event.key in KEY_SHARES) || event.altKey || event.ctrlKey || event.metaKey) return
      event.preventDefault()
      set(stepped(factor, this.settings[axis], KEY_SHARES[event.key]))
    }
    const menu = !isQuantity(factor) && factor.labels.length <= MENU_LABELS
    const label = factor.short + (factor.log ? " (log scale)" : "")
    const spec = (invalid = false) => menu
      ? { kind: "select", label, options: factor.labels, value: this.settings[axis] }
      : { kind: "text", label, value: settingText(factor, this.settings[axis]), invalid,
          hint: !invalid ? "" : isQuantity(factor) ? `Type a number from ${ends.join(" to ")}.` : "There is no such level." }
    const field = control(spec(), (given) => {
      const typed = () => (isQuantity(factor) ? typedNumber(given) : factor.labels.indexOf(given.trim()))
      const value = menu ? given : typed()
      if (value >= ends[0] && value <= ends[1]) set(value)
      else field.show({ ...spec(true), value: given, hint: (isQuantity(factor) && whichNumber(given)) || spec(true).hint })
    })
    const tell = () => {
      field.show(spec())
      host.ariaValueNow = this.settings[axis]
      host.ariaValueText = settingText(factor, this.settings[axis])
    }
    host.after(field.element)
    return { element: holder, plot, tell }
  }

  buildMap() {
    const { factors } = this.space
    this.surface = null
    if ((this.map.hidden = !this.pair)) return
    const quantities = factors.map((_, axis) => axis).filter((axis) => isQuantity(factors[axis]))
    const spec = (side) => ({ kind: "select", label: ["Across", "Up"][side],
      options: quantities.map((axis) => factors[axis].short), value: quantities.indexOf(this.pair[side]) })
    const menus = [0, 1].map((side) => control(spec(side), (at) => {
      this.pair = quantities[at] == this.pair[1 - side] ? this.pair.toReversed() : this.pair.with(side, quantities[at])
      menus.forEach((menu, each) => menu.show(spec(each)))
      this.update()
    }))
    const host = element("div")
    this.map.replaceChildren(host, element("div", { class: "choices" }, ...menus.map((menu) => menu.element)))
    const saved = () => savedSurface(this.space, this.surface, plot.chart)
    const plot = (this.contour = new Plot(host, { tools: false, holder: this.map, saved }))
    plot.tipAt = (place) => this.surface && surfaceTip(this.space, this.surface.pair, this.surface, place)
    this.draggable(host, (event) =>
      this.surface && this.set(this.surface.pair.map((axis, side) => [axis, dialled(factors[axis], plot.toData(event)[side])])))
  }

  // A drag starts from an anchor, so that a mixture's proportions outlast a share of 100%.
  draggable(host, move) {
    const start = () => Object.assign(this, { anchor: this.settings, dragged: host })
    onDrag(host, { move, start, end: () => ((this.anchor = null), this.update()) })
  }

  set(changes) {
    const settings = turned(this.space, this.anchor ?? this.settings, changes)
    if (settings) Object.assign(this, { settings, chosen: true })
    this.update()
  }

  // One question is on its way at a time, and the next is about the newest settings. The surface,
  // which costs most, waits for the end of a drag.
  async update() {
    this.draw()
    if (this.asking) return
    this.asking = true
    while (true) {
      const { settings, axes, curvesAt } = this
      const pair = this.pair && !this.anchor && this.surface?.key != this.surfaceKey() ? this.pair : null
      if (!pair && `${this.found?.settings}` == `${settings}`) break
      const key = pair && this.surfaceKey()
      this.host.ariaBusy = true
      const found = await curvesAt(settings, axes, pair).catch((error) => error)
      if (axes != this.axes) continue
      if (found instanceof Error) {
        this.readout.replaceChildren(found.message)
        break
      }
      this.found = { ...found, settings }
      if (pair) {
        const { x, y, results } = found.surface
        const layers = contourLayers(x, y, results.map((result) => result?.estimate), this.space.colours.palette)
        this.surface = { ...found.surface, pair, key, layers, settings }
      }
      this.draw()
    }
    this.host.ariaBusy = this.asking = false
  }

  // All that the surface depends on.
  surfaceKey() {
    return JSON.stringify([this.pair, this.settings.map((value, axis) => (this.pair.includes(axis) ? null : value))])
  }

  // The y axis grows to hold the curves, and does not shrink, so that a drag does not shake it.
  fitY() {
    const names = ["estimate", "typical_lower", "typical_upper", "measured", ...(this.wide ? ["lower", "upper"] : [])]
    const results = this.found.curves.flatMap((curve) => curve.results)
    const values = results.flatMap((result) => names.map((name) => result?.[name])).filter(Number.isFinite)
    const [low, high] = [Math.min(...values), Math.max(...values)]
    const margin = 0.04 * (Math.max(high, this.y.high) - Math.min(low, this.y.low))
    this.y = { low: low < this.y.low ? low - margin : this.y.low, high: high > this.y.high ? high + margin : this.y.high }
  }

  draw() {
    const { space, settings, found, surface } = this
    this.panels.forEach((panel) => panel.tell())
    if (!found) return this.readout.replaceChildren("Working…")
    this.fitY()
    const long = ({ labels }) => labels?.length > 1 && Math.max(...labels.map((label) => label.length)) > Math.max(2, 20 / labels.length)
    const view = { settings, drawnAt: found.settings, y: this.y, below: this.axes.some((axis) => long(space.factors[axis])) ? 66 : 22 }
    this.panels.forEach(({ plot }, i) => plot.show(curveChart(space, this.axes[i], found.curves[i], view)))
    if (surface) this.contour.show(surfaceChart(space, surface.pair, surface.layers, { settings, drawnAt: surface.settings }))
    const held = this.anchor && this.dragged == this.contour?.host
    this.map.classList.toggle("stale", Boolean(surface) && !held && surface.key != this.surfaceKey())
    this.tell(found.here)
  }

  tell(here) {
    const [estimate, range] = reading(here)
    const more = [
      `typical range ${range}`,
      here.guaranteed && `guaranteed range ${here.guaranteed}`,
      here.measured != null && `measured ${number(here.measured, 5)}`,
      here.reason,
    ]
    const said = here.estimate == null
      ? ["This combination cannot exist."]
      : [`Estimated ${this.space.response} `, element("b", {}, estimate), " ", element("span", {}, more.filter(Boolean).join("; "))]
    const line = element("span", {}, ...said)
    if (line.textContent != this.readout.textContent) this.readout.replaceChildren(...line.childNodes)
  }
}
