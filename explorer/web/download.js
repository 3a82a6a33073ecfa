// A button that asks the server for a file, and fetches it one piece at a time.
import { element, saveFile } from "./dom.js"
import { onReply } from "./replies.js"

export function render({ model }) {
  const button = element("button", { class: "download" }, model.label)
  let pieces = null
  button.onclick = () => {
    if (pieces) return
    pieces = []
    button.ariaBusy = true
    model.send_msg({ start: null })
  }
  model.on("label", () => (button.textContent = model.label))
  onReply(model, ({ name, piece, next }) => {
    if (!pieces) return // another display of this button asked
    if (piece != null) pieces.push(Uint8Array.from(atob(piece), (sign) => sign.charCodeAt(0)))
    if (next) return model.send_msg({ start: next })
    if (name) saveFile(name, new Blob(pieces, { type: "application/octet-stream" }))
    pieces = button.ariaBusy = null
    if (name) model.send_msg({ saved: true })
  })
  return button
}
