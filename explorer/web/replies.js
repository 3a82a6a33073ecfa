// The browser's end of `Replying` in ui/replies.py.

/**
 * Call `hear` with each reply that Python makes from now on.
 * @param {{last_reply: string, on: (name: string, callback: () => void) => void}} model
 * @param {(reply: any) => void} hear
 */
export function onReply(model, hear) {
  model.on("last_reply", () => {
    if (model.last_reply) hear(JSON.parse(model.last_reply)[1])
  })
}
