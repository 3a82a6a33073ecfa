// Native controls with their labels. `control(spec, send)` calls `send` with each value that the
// user gives, and its `show` takes the next spec. Options are chosen by their positions.
import { element } from "./dom.js"
import { typedNumber } from "./typed_numbers.js"

let controlCount = 0

function helpFor(id) {
  const text = element("span", { role: "tooltip", id: `${id}-help` })
  const named = { "aria-label": "Explanation", "aria-describedby": text.id }
  const sign = element("span", { class: "sign", role: "img", tabindex: 0, ...named }, "i")
  sign.addEventListener("keydown", (event) => event.key == "Escape" && sign.blur())
  return [element("span", { class: "help" }, sign, text), text]
}

function setOptions(list, labels, make) {
  const key = JSON.stringify(labels)
  if (list.shownOptions != key) list.replaceChildren(...labels.map(make))
  list.shownOptions = key
}

// A field keeps what is being typed until the value itself changes.
function typedInto(input, send) {
  let shown
  input.onchange = () => send((shown = input.value))
  return [input, (spec) => {
    const text = `${spec.value ?? ""}`
    if (text !== shown) input.value = shown = text
    input.placeholder = spec.placeholder ?? ""
  }]
}

// Each gives its input, how to show a spec in it, and what else stands beside or below it.
const CONTROLS = {
  slider(send) {
    const [input, output] = [element("input", { type: "range" }), element("b", { "aria-hidden": "true" })]
    const fill = () => input.style.setProperty("--filled", `${(100 * (input.value - input.min)) / (input.max - input.min || 1)}%`)
    input.oninput = () => (fill(), send(+input.value))
    return [input, (spec) => {
      Object.assign(input, { min: spec.start, max: spec.end, step: spec.step, value: spec.value })
      input.ariaValueText = spec.reading
      output.textContent = spec.show_reading ? spec.reading : ""
      fill()
    }, output]
  },
  select(send) {
    const input = element("select")
    input.onchange = () => send(input.selectedIndex)
    return [input, (spec) => {
      setOptions(input, spec.options, (label) => element("option", {}, label))
      input.selectedIndex = spec.value ?? -1
    }]
  },
  choices(send) {
    const [input, chips] = [element("select"), element("div", { class: "chips" })]
    let chosen = []
    input.onchange = () => input.selectedIndex && send([...new Set([...chosen, input.selectedIndex - 1])])
    return [input, (spec) => {
      chosen = spec.value
      setOptions(input, ["add one…", ...spec.options], (label) => element("option", {}, label))
      input.selectedIndex = 0
      chips.replaceChildren(...chosen.map((at) => {
        const chip = element("button", { "aria-label": `Remove ${spec.options[at]}` }, `${spec.options[at]} ×`)
        chip.onclick = () => (send(chosen.filter((other) => other != at)), input.focus())
        return chip
      }))
    }, null, chips]
  },
  text: (send) => typedInto(element("input", { type: "text", autocomplete: "off", spellcheck: "false" }), send),
  area: (send) => typedInto(element("textarea", { rows: 5, maxlength: 200000, spellcheck: "false" }), send),
  // It sends its text: the browser's own number field reads a comma by the visitor's language, or drops it.
  number(send) {
    const [input, show] = typedInto(element("input", { type: "text", role: "spinbutton", inputmode: "numeric", autocomplete: "off" }), send)
    let last
    const step = (by) => {
      const from = typedNumber(input.value)
      input.value = Math.min(Math.max(Math.round(Number.isNaN(from) ? last.number : from) + by, last.start), last.end)
      input.onchange()
    }
    input.onkeydown = (event) => {
      const by = { ArrowUp: 1, ArrowDown: -1 }[event.key]
      if (by) event.preventDefault(), step(by)
    }
    const arrows = [1, -1].map((by) => Object.assign(element("i"), { onclick: () => input.disabled || step(by) }))
    return [input, (spec) => {
      Object.assign(input, { ariaValueMin: spec.start, ariaValueMax: spec.end, ariaValueNow: spec.number })
      show((last = spec))
    }, null, element("div", { class: "arrows", "aria-hidden": "true" }, ...arrows)]
  },
  switch(send) {
    const input = element("input", { type: "checkbox", role: "switch" })
    input.onchange = () => send(input.checked)
    return [input, (spec) => (input.checked = spec.value)]
  },
}

function buttonControl(send) {
  const button = element("button")
  button.onclick = () => send(true)
  return [button, (spec) => {
    Object.assign(button, { textContent: spec.label, disabled: spec.disabled, title: spec.help ?? "" })
    button.className = spec.primary ? "primary" : ""
  }]
}

function tabsControl(send) {
  const list = element("div", { role: "tablist" })
  const mark = (at) => [...list.children].forEach((tab, i) => {
    Object.assign(tab, { ariaSelected: i == at, tabIndex: i == Math.max(at, 0) ? 0 : -1 })
  })
  list.onkeydown = ({ key, target }) => {
    const next = {
      ArrowRight: target.nextElementSibling ?? list.firstChild,
      ArrowLeft: target.previousElementSibling ?? list.lastChild,
      Home: list.firstChild,
      End: list.lastChild,
    }[key]
    next?.focus()
  }
  return [list, (spec) => {
    list.ariaLabel = spec.label
    setOptions(list, spec.options, (label, at) => {
      const tab = element("button", { role: "tab" }, label)
      tab.onclick = () => (mark(at), send(at))
      return tab
    })
    mark(spec.value ?? -1)
  }]
}

function labelledControl(kind, send) {
  const id = `control-${(controlCount += 1)}`
  const [input, showInput, beside, below] = CONTROLS[kind](send)
  const [label, hint] = [element("label", { for: id }), element("small", { id: `${id}-hint` })]
  const [help, helpText] = helpFor(id)
  input.id = id
  input.setAttribute("aria-describedby", `${hint.id} ${helpText.id}`)
  const head = element("div", { class: "head" }, label, help, beside ?? "")
  const parts = kind == "switch" ? [input, head] : [head, input]
  return [element("div", { class: `control ${kind}` }, ...parts, below ?? "", hint), (spec) => {
    label.textContent = spec.label
    help.hidden = !(helpText.textContent = spec.help ?? "")
    hint.hidden = !(hint.textContent = spec.hint ?? "")
    Object.assign(input, { disabled: Boolean(spec.disabled), ariaInvalid: Boolean(spec.invalid) })
    showInput(spec)
  }]
}

export function control(spec, send) {
  const make = { button: buttonControl, tabs: tabsControl }[spec.kind]
  const [made, show] = make ? make(send) : labelledControl(spec.kind, send)
  show(spec)
  return { element: made, show }
}
