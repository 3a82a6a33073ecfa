// The sliders of the paper's view. Each gives its `element`, and `show(fit, best)`; both may be missing.
import { control } from "../controls.js"
import { element, number } from "../dom.js"
import { typedNumber, whichNumber } from "../typed_numbers.js"

const BOUND_DECADES = 2

// It steps through `readings`, and `state[name]` is the place of the present one.
export function steppingSlider(name, look, readings, hintOf, state, change) {
  const spec = (fit) => ({
    ...look, kind: "slider", start: 0, end: readings.length - 1, step: 1, value: state[name],
    reading: readings[state[name]], show_reading: true, hint: fit ? hintOf(fit) : look.idle,
  })
  const slider = control(spec(), (at) => change({ [name]: at }))
  return { element: slider.element, show: (fit) => slider.show(spec(fit)) }
}

// A slider of multiples of the fit's unit, beside the value itself, which can be typed.
export function boundSlider(name, words, state, change) {
  const [label, help] = words.bounds[name]
  const sliding = { kind: "slider", label, help, start: -BOUND_DECADES, end: BOUND_DECADES, step: 0.02, value: 0 }
  const typing = { kind: "text", label: `${label}, as a number` }
  let shown = [sliding, typing]
  const slider = control(sliding, (power) => change({ [name]: { multiple: 10 ** power } }))
  const field = control(typing, (text) => {
    const value = typedNumber(text)
    if (!text.trim()) return change({ [name]: {} })
    if (value >= 0 && value <= words.largest) return change({ [name]: { bound: { value, origin: "typed" } } })
    slider.show({ ...shown[0], hint: whichNumber(text) || words.phrases.not_a_bound })
    field.show({ ...typing, value: text, invalid: true })
  })
  field.element.querySelector("input").inputMode = "decimal"

  function show(fit, best) {
    shown = fit ? specsAt(fit, best) : specsWithoutFit(state[name])
    slider.show(shown[0])
    field.show(shown[1])
  }

  const specsWithoutFit = ({ bound, multiple }) => [
    { ...sliding, value: multiple ? Math.log10(multiple) : shown[0].value, reading: number(bound?.value), hint: words.phrases.no_result },
    { ...typing, value: bound?.value },
  ]

  function specsAt(fit, best) {
    const { value, origin } = best.bounds[name]
    const multiple = value / fit.units[name].value
    const reference = value && words.references[origin]
    return [
      { ...sliding, reading: number(value), value: Math.min(Math.max(Math.log10(multiple), -BOUND_DECADES), BOUND_DECADES),
        hint: reference ? `${number(multiple, 3)} × the ${reference}` : words.origins[origin] },
      { ...typing, value: value < Infinity ? +value.toPrecision(origin == "typed" ? 6 : 4) : "" },
    ]
  }

  return { element: element("div", { class: "bound" }, slider.element, field.element), show }
}
