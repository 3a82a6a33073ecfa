// A button that takes a click or a dropped file, and sends it one piece at a time. Each piece waits
// for the server to ask for it, so that a large file never crowds out other visitors' messages.
import { onReply } from "./replies.js"

export function render({ model }) {
  const box = document.createElement("div")
  box.innerHTML = `<button class="chooser"></button><input type="file" hidden><p role="status" hidden></p>`
  const [button, input, note] = box.children
  let file = null

  function say(text = "", failed = false) {
    note.textContent = text
    note.hidden = !text
    note.className = failed ? "notice error" : "hint"
    note.style.maxWidth = "270px"
  }

  function start(chosen) {
    if (!(file = chosen)) return
    say()
    model.send_msg({ name: file.name, size: file.size })
  }

  onReply(model, async ({ start, stop, problem }) => {
    if (!file) return
    if (stop == null) {
      file = null
      input.value = ""
      return say(problem, Boolean(problem))
    }
    if (start) say(`${Math.floor((100 * start) / file.size)}% sent`)
    try {
      model.send_msg({ start, piece: await file.slice(start, stop).arrayBuffer() })
    } catch {
      input.value = ""
      say("This could not be read. Choose a file, and close any program that has it open.", true)
    }
  })
  button.textContent = model.label
  button.onclick = () => input.click()
  input.onchange = () => start(input.files[0])
  box.ondragover = (event) => event.preventDefault()
  box.ondrop = (event) => {
    event.preventDefault()
    start(event.dataTransfer.files[0])
  }
  return box
}
