// Shows HTML from text/markup.py. Its tables can be searched, sorted and typed into.

function filter(box) {
  const words = (box.querySelector("[data-search]")?.value ?? "").trim().toLowerCase()
  for (const row of box.querySelectorAll("tbody tr")) {
    row.hidden = !(row.cells[0].title || row.cells[0].textContent).toLowerCase().includes(words)
  }
}

function sort(head) {
  const body = head.closest("table").tBodies[0]
  const sign = head.ariaSort == "ascending" ? -1 : 1
  const key = (row) => row.cells[head.cellIndex].dataset.rank
  for (const other of head.parentElement.cells) other.ariaSort = null
  head.ariaSort = sign > 0 ? "ascending" : "descending"
  body.append(...[...body.rows].sort((a, b) => sign * (key(a) - key(b))))
}

export function render({ model }) {
  const box = document.createElement("div")
  const unanswered = new Map()
  let drawing = false
  let sent = 0

  function draw() {
    // What is being typed outlives an answer to the entry before it.
    const active = box.getRootNode().activeElement
    const typing = box.contains(active) && active.name ? active : null
    const { scrollLeft = 0, scrollTop = 0 } = box.querySelector(".rows") ?? {}
    const selection = typing && [typing.selectionStart, typing.selectionEnd, typing.selectionDirection]
    const named = (name) => box.querySelector(`[name="${name}"]`)
    drawing = true
    box.innerHTML = model.object
    drawing = false
    for (const [name, { number, text }] of unanswered) {
      if (number <= model.answered) unanswered.delete(name)
      else if (named(name)) named(name).defaultValue = text
    }
    box.querySelector(".rows")?.scrollTo(scrollLeft, scrollTop)
    const again = typing && named(typing.name)
    if (again) {
      if (typing.value != typing.defaultValue) again.value = typing.value
      again.focus()
      if (again.value == typing.value) again.setSelectionRange(...selection)
      else again.select()
    }
    filter(box)
  }

  function send(field) {
    if (drawing || !field.dataset?.cell || field.value == field.defaultValue) return
    field.defaultValue = field.value
    sent = Math.max(sent, model.answered) + 1
    unanswered.set(field.name, { number: sent, text: field.value })
    model.send_msg({ cell: field.dataset.cell, text: field.value, number: sent })
  }

  box.addEventListener("focusout", (event) => send(event.target))
  box.addEventListener("input", () => filter(box))
  box.addEventListener("click", (event) => {
    if (event.target.matches("th button")) sort(event.target.parentElement)
  })
  box.addEventListener("keydown", (event) => {
    if (event.key != "Enter" || !event.target.dataset.cell) return
    send(event.target)
    const column = event.target.parentElement.cellIndex
    event.target.closest("tr").nextElementSibling?.cells[column].firstElementChild?.focus()
  })
  model.on("object", draw)
  model.on("answered", draw)
  draw()
  return box
}
