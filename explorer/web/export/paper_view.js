// The paper's view without a server. Its data are from ui/export/paper_view.py.
import { Plot } from "../chart.js"
import { control } from "../controls.js"
import { element } from "../dom.js"
import { Pictures } from "../pictures.js"
import { paperCharts } from "./paper_charts.js"
import { boundSlider, steppingSlider } from "./paper_controls.js"
import { paperPictures } from "./paper_pictures.js"
import { Recovery, boundOf } from "./recovery.js"

const PLAY_PAUSE = 550 // milliseconds on each sampling rate
const KEY_NUMBERS = 4 // the others stand in the plots and under the sliders

function keyNumber([name, value, remark, meaning]) {
  const figure = element("dd", {}, element("b", {}, value), element("small", {}, remark || "\u00a0"))
  return element("div", { title: meaning, tabindex: 0 }, element("dt", {}, name), figure)
}

const noticeOf = ({ level, text }) => element("p", { class: `notice ${level}` }, text)

function slidersOf({ samples, orders, words }, state, change) {
  const count = (number) => number.toLocaleString("en")
  const idle = words.phrases.no_result
  const coefficients = ({ dimension }) => `${count(dimension)} coefficient${dimension == 1 ? "" : "s"}`
  const cells = ({ measured }) => `${count(measured)} of ${samples[0].among}`
  return [
    orders.length > 1 && steppingSlider("order", { label: "Order s", help: words.order, idle }, orders.map(String), coefficients, state, change),
    samples.length > 1 && steppingSlider("sample", { label: samples[0].label, help: words.rate, idle }, samples.map(({ reading }) => reading), cells, state, change),
    ...["eps", "eta"].map((name) => boundSlider(name, words, state, change)),
  ].filter(Boolean)
}

export function mount(host, data, shadow) {
  const { samples, words } = data
  const opening = { eps: {}, eta: {}, ...data.opening }
  const state = { ...opening, sextic: false }
  let best, playing

  // Any move of the reader's ends a play.
  function change(changes) {
    clearInterval(playing)
    playing = null
    Object.assign(state, changes)
    draw()
  }

  function play() {
    if (playing) return change({})
    state.sample = 0
    playing = setInterval(() => (++state.sample == samples.length - 1 ? change({}) : draw()), PLAY_PAUSE)
    draw()
  }

  function useLeastBounds() {
    const typed = Object.entries(best.leastBounds).map(([name, value]) => [name, { bound: { value, origin: "typed" } }])
    change(Object.fromEntries(typed))
  }

  const sliders = slidersOf(data, state, change)
  const [player, again, least] = [play, () => change(opening), useLeastBounds]
    .map((onclick) => Object.assign(element("button"), { onclick }))
  Object.assign(player, { className: "primary", hidden: samples.length < 2 })
  Object.assign(again, { textContent: words.phrases.start_again, title: words.phrases.start_again_help })
  least.textContent = words.phrases.cover_misfit
  const sextic = control({ kind: "switch", label: "Show the sextic", value: false }, (on) => change({ sextic: on }))
  const sentence = element("p", { class: "sentence", role: "status" })
  const [numbers, notices] = [element("dl", { class: "numbers" }), element("div", { role: "status" })]
  const warnings = element("div", { role: "status" })
  const [stage, boxes] = [element("div", { class: "tensor" }), [0, 1, 2, 3].map(() => element("div"))]
  const plotted = element("div", { class: "plots" }, ...boxes)
  shadow(host, "controls.css", "text.css", "chart.css", "export/paper_view.css").append(
    element("div", { class: "sliders" }, ...sliders.map((slider) => slider.element)),
    element("div", { class: "headline" }, sentence, element("div", { class: "buttons" }, player, again)),
    numbers,
    stage,
    plotted,
    sextic.element,
    element("div", { class: "remarks" }, notices, least),
    warnings,
  )
  const pictures = new Pictures(shadow(stage, "controls.css", "pictures.css"))
  const plots = boxes.map((box) => new Plot(box))

  function draw() {
    const stored = samples[state.sample].fits[state.order]
    const fit = stored.problem ? null : stored
    best = fit && new Recovery(fit, { eps: boundOf(fit, "eps", state.eps), eta: boundOf(fit, "eta", state.eta) }, data)
    for (const slider of sliders) slider.show(fit, best)
    player.textContent = playing ? "Stop" : "Play the sampling rate"
    numbers.hidden = stage.hidden = plotted.hidden = !fit
    least.hidden = !fit || Boolean(best.problem)
    sentence.textContent = stored.problem ?? best.sentence
    notices.replaceChildren(...(best?.notices ?? []).map(noticeOf))
    warnings.replaceChildren(...(fit ? data.shared[fit.warnings] : []).map(noticeOf))
    const chosen = (from) => JSON.stringify([from.sample, from.order, ...["eps", "eta"].map((name) => fit && boundOf(fit, name, from[name]))])
    again.disabled = !playing && chosen(state) == chosen(opening)
    if (!fit) return
    numbers.replaceChildren(...best.keyNumbers.slice(0, KEY_NUMBERS).map(keyNumber))
    pictures.show(paperPictures(best))
    paperCharts(best, state.sextic).forEach((chart, at) => plots[at].chart == chart || plots[at].show(chart))
  }

  draw()
}
