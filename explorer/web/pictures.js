// Pictures of a whole tensor, from `pictures_data` in plots/pictures.py, which answer to the
// pointer, the keyboard and the finger. `new Pictures(host, {onpoint, onpick}).show(data)`.
import { element, number } from "./dom.js"
import { Plate, colourBar, isDark, unpackFlags, unpackValues } from "./plate.js"

const MARK_PATHS = {
  ring: "M-6.2 0a6.2 6.2 0 1 0 12.4 0a6.2 6.2 0 1 0-12.4 0",
  diamond: "M0-4.2 4.2 0 0 4.2-4.2 0Z",
  cross: "M-4-4 4 4M4-4-4 4",
}
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }

function markSign({ shape, colour }, style) {
  const sign = element("i", { class: "mark", style })
  const path = (stroke, width) => `<path d="${MARK_PATHS[shape]}" stroke="${stroke}" stroke-width="${width}"/>`
  sign.innerHTML = `<svg viewBox="-8 -8 16 16" aria-hidden="true">${path("#fff", 3.2)}${path(colour, 1.9)}</svg>`
  return sign
}

const sideLength = (factors) => factors.reduce((count, factor) => count * factor.labels.length, 1)

// The level of each factor of one side, at a position along it.
function levelsAt(factors, position) {
  let inner = sideLength(factors)
  return factors.map(({ axis, name, labels }) => {
    inner /= labels.length
    return [name, labels[Math.floor(position / inner) % labels.length], axis]
  })
}

export class Pictures {
  // `onpoint(square)` asks for what `explain` then adds; `onpick(square)` acts on a square.
  constructor(host, { onpoint, onpick } = {}) {
    Object.assign(this, { onpoint, onpick, square: null, plates: [], detail: null })
    this.board = element("div", { class: "board", role: "application", tabindex: 0 })
    this.key = element("p", { class: "key" })
    this.tip = element("div", { class: "tip", role: "status", hidden: true })
    this.frame = element("div", { class: "pictures" }, this.board, this.key, this.tip)
    host.append(this.frame)
    this.board.onkeydown = (event) => this.press(event)
    this.board.onfocus = () => this.board.matches(":focus-visible") && this.point(this.square ?? 0)
    this.frame.addEventListener("focusout", (event) => this.frame.contains(event.relatedTarget) || this.point(null))
    new ResizeObserver(() => this.data && this.draw()).observe(this.board)
    document.addEventListener("themechange", () => this.data && this.draw())
  }

  show(data) {
    const layout = JSON.stringify([data.rows, data.columns, data.pictures.length])
    this.data = data
    this.width = sideLength(data.columns)
    this.height = sideLength(data.rows)
    this.values = data.pictures.map((picture) => picture.values && unpackValues(picture.values))
    this.flags = { absent: unpackFlags(data.absent), undetermined: unpackFlags(data.undetermined) }
    if (layout != this.layout) this.build()
    this.layout = layout
    this.draw()
    this.writeKey()
    if (this.square != null) this.onpoint?.(this.square)
  }

  build() {
    const { rows, columns, pictures } = this.data
    this.square = null
    this.plates = pictures.map((_, at) => {
      const plate = new Plate(rows, columns, pictures.length <= 2)
      const under = (event) => plate.squareAt(event)
      plate.area.onpointermove = (event) => event.pointerType != "touch" && this.point(under(event), at)
      plate.area.onpointerleave = (event) => event.pointerType != "touch" && this.point(null)
      plate.area.onpointerdown = (event) => (this.touched = event.pointerType == "touch")
      // A finger is wider than a cell, so a tap only points, and a button in the tip acts.
      plate.area.onclick = (event) => {
        this.point(under(event), at)
        if (!this.touched) this.onpick?.(this.square)
      }
      return plate
    })
    this.pairs = []
    for (let at = 0; at < pictures.length; at += 2) {
      const [first, second] = this.plates.slice(at, at + 2)
      const bar = element("div", { class: "bar", "aria-hidden": "true" })
      const pair = element("div", { class: "pair" }, first.rowLabels(), first.figure, second?.figure ?? "", bar)
      this.pairs.push({ pair, bar })
    }
    this.board.replaceChildren(...this.pairs.map(({ pair }) => pair))
    this.board.classList.toggle("flat", !rows.length)
    this.board.classList.toggle("two", pictures.length <= 2)
  }

  draw() {
    if (!this.board.clientWidth) return // it is not on display, and is drawn once it is
    const { pictures, marks } = this.data
    const dark = isDark(this.board)
    const sizes = this.plates.map((plate) => plate.measure())
    this.plates.forEach((plate, at) => {
      plate.draw(pictures[at], this.values[at], this.flags, dark, sizes[at])
      const signs = at > 1 || !this.values[at] ? [] : marks.flatMap((mark) => mark.squares.map((square) => {
        const { left, top, width, height } = plate.box(square)
        return markSign(mark, `left:${left + width / 2}px;top:${top + height / 2}px`)
      }))
      plate.marks.replaceChildren(...signs)
    })
    this.pairs.forEach(({ bar }, at) => colourBar(bar, pictures[2 * at].scale, dark, this.data.columns[0].name))
    this.board.ariaLabel = `Pictures of the whole tensor. The arrow keys move from cell to cell${
      this.onpick ? ", and Enter measures or hides one" : ""}.`
    this.mark()
  }

  writeKey() {
    const { rows, columns, marks, caption, absent, undetermined } = this.data
    const entry = (...parts) => element("span", {}, ...parts)
    const nested = (side, factors) => factors.length > 1 ? [entry(`${side}: ${factors.map((f) => f.name).join(" › ")}`)] : []
    this.key.replaceChildren(
      ...marks.map((mark) => entry(markSign(mark), mark.name)),
      ...(undetermined ? [entry(element("i", { class: "swatch undetermined" }), "undetermined")] : []),
      ...(absent ? [entry(element("i", { class: "swatch absent" }), "cannot exist")] : []),
      ...nested("Rows", rows),
      ...nested("Columns", columns),
      ...[caption, this.onpick && "Click a cell to measure or hide it."].filter(Boolean).map((text) => entry(text)),
    )
  }

  press(event) {
    const step = ARROWS[event.key]
    if (step) {
      const [row, column] = [Math.floor((this.square ?? 0) / this.width), (this.square ?? 0) % this.width]
      const moved = (at, by, length, [outer]) => {
        const stride = event.shiftKey && outer ? length / outer.labels.length : 1
        return Math.min(Math.max(at + by * stride, 0), length - 1)
      }
      const { rows, columns } = this.data
      this.touched = false
      this.point(moved(row, step[0], this.height, rows) * this.width + moved(column, step[1], this.width, columns))
    } else if (event.key == "Escape") this.point(null)
    else if (["Enter", " "].includes(event.key) && this.square != null) this.onpick?.(this.square)
    else return
    event.preventDefault()
  }

  point(square, plate = 0) {
    if (square === this.square && plate == this.pointed) return
    Object.assign(this, { square, pointed: plate })
    if (square != null) this.onpoint?.(square)
    this.mark()
  }

  // Further `lines` of a name and a value for one square, and the `action` that picking it takes.
  explain(detail) {
    this.detail = detail
    this.mark()
  }

  mark() {
    const { square, tip } = this
    this.plates.forEach((plate) => plate.mark(square))
    if ((tip.hidden = square == null)) return
    const { rows, columns, pictures, marks } = this.data
    const detail = this.detail?.square == square ? this.detail : { lines: [] }
    const levels = [...levelsAt(rows, Math.floor(square / this.width)), ...levelsAt(columns, square % this.width)]
    levels.sort((first, second) => first[2] - second[2])
    const values = pictures.flatMap(({ name, values: packed }, at) => {
      if (!packed || (at && Number.isNaN(this.values[at][square]))) return []
      const value = this.values[at][square]
      const unit = 10 ** Math.ceil(Math.log10(packed.step || 1e-300))
      const sure = packed.step ? Math.round(value / unit) * unit : value
      const digits = Math.max(3, 3 + Math.ceil(Math.log10(Math.abs(sure) / (packed.step * 65534 || Infinity) || 1)))
      return [[name, Number.isNaN(value) ? "no" : number(sure, Math.min(digits + (at < 2), 15))]]
    })
    const remarks = marks.filter((mark) => mark.squares.includes(square)).map((mark) => mark.name)
    if (this.flags.undetermined(square)) remarks.push("undetermined by the data")
    if (this.flags.absent(square)) remarks.push("cannot exist")
    const action = element(this.touched ? "button" : "em", {}, this.touched ? detail.action : `Click to ${detail.action}`)
    action.onmousedown = (event) => event.preventDefault() // in Safari the focus would leave, and hide the tip
    action.onclick = () => (this.board.focus({ preventScroll: true }), this.onpick(square))
    tip.classList.toggle("touched", Boolean(this.touched))
    tip.replaceChildren(
      element("div", { class: "levels" }, ...levels.map(([name, label]) => element("span", {}, `${name} `, element("b", {}, label), " "))),
      element("dl", {}, ...[...values, ...detail.lines].flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)])),
      remarks.length ? element("em", {}, remarks.join(", ")) : "",
      detail.action ? action : "",
    )
    this.placeTip()
  }

  // Below or above the row of the cell, so that it covers none of its marks.
  placeTip() {
    const plate = this.plates[this.pointed] ?? this.plates[0]
    const [frame, area] = [this.frame, plate.area].map((part) => part.getBoundingClientRect())
    const { left, top, height } = plate.box(this.square)
    const x = area.left - frame.left + left - this.tip.offsetWidth / 2
    const below = area.top + top + height + 18
    const y = below + this.tip.offsetHeight < innerHeight ? below : area.top + top - this.tip.offsetHeight - 18
    this.tip.style.left = `${Math.max(0, Math.min(x, frame.width - this.tip.offsetWidth))}px`
    this.tip.style.top = `${y - frame.top}px`
  }
}
