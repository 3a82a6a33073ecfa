// Panel's way in to the pictures and their row of controls. Each message names the `turn` of the
// pictures that it answers, and one question about a square is on its way at a time.
import { control } from "./controls.js"
import { element } from "./dom.js"
import { Pictures } from "./pictures.js"
import { onReply } from "./replies.js"

const FRAME = 160 // the least milliseconds between two steps of a play
const AGAIN = 1500 // after which a step that got no answer is asked for again

export function render({ model }) {
  const [tools, stage] = [element("div", { class: "tools" }), element("div")]
  const message = element("p", { class: "key", role: "status" })
  const controls = {}
  let [state, pictures, stepTimer, steppedAt, patience, asked, wanted] = []
  const send = (name, value = null) => model.send_msg({ name, value, turn: state.turn })

  function ask(square) {
    if (asked) return (wanted = [square])
    asked = true
    patience = setTimeout(answered, 1500)
    send("point", square)
  }

  function answered() {
    const next = wanted
    clearTimeout(patience)
    asked = wanted = null
    if (next) ask(...next)
  }

  function step(again = false) {
    steppedAt = performance.now()
    send("step", again)
    stepTimer = setTimeout(step, AGAIN, true)
  }

  function show() {
    state = JSON.parse(model.drawn)
    for (const [name, spec] of Object.entries(state.controls)) {
      if (controls[name]) controls[name].show(spec)
      else tools.append((controls[name] = control(spec, (value) => send(name, value))).element)
    }
    message.hidden = !(message.textContent = state.message)
    stage.hidden = !state.pictures
    if (state.pictures) {
      const onpick = state.editable ? (square) => send("pick", square) : null
      pictures ??= new Pictures(stage, { onpoint: ask, onpick })
      pictures.show(state.pictures)
    }
    clearTimeout(stepTimer)
    if (state.playing) stepTimer = setTimeout(step, Math.max(30, (steppedAt ?? 0) + FRAME - performance.now()))
  }

  model.on("drawn", show)
  onReply(model, (detail) => (pictures?.explain(detail), answered()))
  show()
  return element("div", {}, tools, stage, message)
}
