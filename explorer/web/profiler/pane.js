// Panel's way in to the profiler, whose predictions come from the server.
import { element } from "../dom.js"
import { onReply } from "../replies.js"
import { curvesFrom } from "./curves.js"
import { Profiler } from "./profiler.js"

const PATIENCE = 20_000 // milliseconds, after which a question counts as lost and is asked again

export function render({ model }) {
  const [stage, message] = [element("div"), element("p", { class: "key", role: "status" })]
  const profiler = new Profiler(stage)
  let waiting = null

  function answer({ question, results, problem }) {
    if (question !== waiting?.question) return
    const { resolve, reject, timer } = waiting
    clearInterval(timer)
    waiting = null
    if (problem) reject(new Error(problem))
    else resolve(JSON.parse(results))
  }

  const predictor = (turn) => (rows) => new Promise((resolve, reject) => {
    const question = Math.random().toString(36)
    const ask = () => model.send_msg({ question, turn, rows: JSON.stringify(rows) })
    waiting = { question, turn, resolve, reject, timer: setInterval(ask, PATIENCE) }
    ask()
  })

  function show() {
    const state = JSON.parse(model.drawn)
    message.hidden = !(message.textContent = state.message)
    stage.hidden = !state.space
    if (state.space) profiler.show(state.space, curvesFrom(state.space, predictor(state.turn)))
    if (waiting && waiting.turn != state.turn) answer({ question: waiting.question, problem: "Working…" })
  }

  model.on("drawn", show)
  onReply(model, answer)
  model.on("remove", () => clearInterval(waiting?.timer))
  show()
  return element("div", {}, stage, message)
}
