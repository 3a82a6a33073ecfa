// One lesson: its steps, and the picture that they talk about.
import { element } from "../dom.js"

// The lessons' own words, which text/lessons.py has escaped and typeset.
function typesetAs(tag, html, attributes) {
  const made = element(tag, attributes)
  made.innerHTML = html
  return made
}

function stepItem(step, open, onanswer) {
  const head = element("button", {}, step.title)
  const body = element("div", { class: "words" }, ...step.paragraphs.map((html) => typesetAs("p", html)))
  if (step.question) body.append(typesetAs("p", `<b>Predict first.</b> ${step.question}`, { class: "question" }))
  if (step.task) body.append(typesetAs("p", step.task, { class: "task" }))
  const answer = step.answer && element("details", {}, element("summary", {}, "Show the answer"), typesetAs("p", step.answer))
  if (answer) body.append(Object.assign(answer, { ontoggle: onanswer }))
  head.onclick = open
  return { item: element("li", {}, element("h3", {}, head), body), head, body, answer }
}

// `makePicture(change)` gives {parts, state, needs(key, state), draw(step)}. `change` wraps each
// function that alters the `state`. `needs`, if there is one, gives the entries of a state that must
// change as a step opens, for its words to be true whatever the reader did before.
// `draw` is told {key, reached(key), answered}, and gives a sentence on what it shows.
// `onward` leads to the next lesson, if there is one.
export function lessonView({ key, title, steps }, makePicture, onward) {
  let [current, picture, untouched] = [0, null, null]
  const stage = element("div", { class: `stage ${key}` })
  const said = element("p", { class: "said", role: "status" })
  const [back, next, again] = ["Back", "Next", "Start again"].map((label) => element("button", {}, label))
  const place = element("span", { class: "place" })
  const items = steps.map((step, at) => stepItem(step, () => open(at), draw))

  function draw() {
    const reached = (wanted) => steps.slice(0, current + 1).some((step) => step.key == wanted)
    const sentence = picture.draw({ key: steps[current].key, reached, answered: Boolean(items[current].answer?.open) })
      .replaceAll(" = ", "\u00a0=\u00a0") // no line ends within an equation
    if (said.textContent != sentence) said.textContent = sentence
    again.ariaDisabled = JSON.stringify(picture.state) == JSON.stringify(suited(structuredClone(untouched)))
  }

  const suited = (state) => Object.assign(state, picture.needs?.(steps[current].key, state))

  function restart() {
    picture = makePicture((alter) => (...given) => (alter(...given), draw()))
    untouched = structuredClone(picture.state)
    suited(picture.state)
    stage.replaceChildren(...picture.parts)
  }

  function open(at) {
    const moved = at != current
    current = at
    if (!picture || (moved && steps[at].fresh)) restart()
    else if (moved) suited(picture.state)
    items.forEach(({ item, head, body }, i) => {
      item.ariaCurrent = i == at ? "step" : null
      body.hidden = i != at
      head.ariaExpanded = i == at
    })
    const last = at == steps.length - 1
    back.ariaDisabled = at == 0 // not `disabled`, which would drop the keyboard's place
    next.ariaDisabled = last && !onward
    next.textContent = last && onward ? "Next lesson" : "Next"
    place.textContent = `${at + 1} of ${steps.length}`
    stage.dataset.step = steps[at].key
    draw()
  }

  next.className = "primary"
  back.onclick = () => current && open(current - 1)
  next.onclick = () => (current + 1 < steps.length ? open(current + 1) : onward?.())
  again.onclick = () => (restart(), draw())
  open(0)
  const story = element("div", { class: "story" },
    element("h2", {}, title),
    element("div", { class: "turn" }, back, place, next),
    element("ol", {}, ...items.map(({ item }) => item)))
  const scene = element("div", { class: "scene" }, stage, element("div", { class: "under" }, said, again))
  return { element: element("section", { class: "lesson", "aria-label": title }, story, scene), focus: () => next.focus() }
}
