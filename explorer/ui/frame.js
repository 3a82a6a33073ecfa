// What only the browser can do for the page: keep its cookie, notice a narrow screen and a lost
// connection, and mend the parts of other libraries that a keyboard or a screen reader would miss.

const MENDS = [
  ["[aria-label='Resize sidebar']", { "aria-label": null }],
  ["span[aria-label]:empty:not([role])", { "aria-label": null }], // the anchor of a tooltip
  ["button:not([aria-label]):has(path[d^='M19 13H5'])", { "aria-label": "Less", tabindex: -1 }],
  ["button:not([aria-label]):has(path[d^='M19 13h-6v6'])", { "aria-label": "More", tabindex: -1 }],
  [".MuiLinearProgress-root:not([aria-label])", { "aria-label": "Progress" }],
  [
    "svg:not([tabindex]):has(path[d^='M11 7h2v2h-2z'])", // the help icon
    { tabindex: 0, focusable: true, role: "img", "aria-hidden": null, "aria-label": "Explanation" },
  ],
]

function mend(root) {
  for (const [selector, attributes] of MENDS) {
    for (const element of root.querySelectorAll(selector)) {
      if (element.closest("fieldset[aria-hidden]")) continue // an unseen copy of a label
      for (const [name, value] of Object.entries(attributes)) {
        value == null ? element.removeAttribute(name) : element.setAttribute(name, value)
      }
    }
  }
  for (const element of root.querySelectorAll("*")) if (element.shadowRoot) mend(element.shadowRoot)
}

let lost = false

function reloadWhenBack() {
  if (lost) return
  lost = true
  const note = document.body.appendChild(document.createElement("p"))
  note.role = "alert"
  note.textContent = "The connection was lost. The page will reload when the server answers."
  note.style = "position: fixed; inset: auto 0 0; z-index: 9999; margin: 0; padding: 12px; " +
    "background: #E69F00; color: black; text-align: center"
  const probe = document.querySelector("script[src*='static/']")?.src ?? location.href
  const timer = setInterval(async () => {
    const answer = await fetch(probe, { method: "HEAD", cache: "no-store" }).catch(() => null)
    if (!answer?.ok) return
    clearInterval(timer)
    location.reload()
  }, 2000)
}

export function render({ model }) {
  const secure = location.protocol == "https:" ? "; secure" : ""
  if (model.cookie) document.cookie = `${model.cookie}; path=/; samesite=lax${secure}`
  document.documentElement.lang = "en"
  const [page] = Bokeh.documents
  page.on_event("connection_lost", () => setTimeout(reloadWhenBack, 500))
  const idle = window.requestIdleCallback ?? setTimeout
  setInterval(() => document.hidden || idle(() => mend(document)), 1000)
  const tell = () => model.send_msg({ narrow: true })
  if (innerWidth < 600) page.is_idle ? tell() : page.idle.connect(tell)
}
