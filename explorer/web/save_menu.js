// A button that unfolds into one for each format that a chart can be saved in.
import { element, saveFile } from "./dom.js"

/**
 * @typedef {object} Format
 * @property {string} name such as "SVG", which is also the ending of the file
 * @property {string} meaning its tooltip
 * @property {() => Blob | Promise<Blob>} make
 */

/** @param {string} title */
function fileStem(title) {
  const plain = title.replace(/[\p{Cc}\s\\/:*?"<>|]+/gu, " ").replace(/^[ .]+/, "")
  return [...plain].slice(0, 60).join("").trim() || "plot"
}

/**
 * Make the menu. It closes on a press elsewhere, and not on a loss of focus alone, since Safari
 * gives a pressed button none.
 * @param {() => {title: string, formats: Format[]}} offer asked each time that the menu opens
 * @returns {HTMLElement}
 */
export function saveMenu(offer) {
  const opener = element("button", { "aria-label": "Save this plot", "aria-expanded": "false" }, "Save")
  const choices = element("div", { class: "formats" })
  const menu = element("div", { class: "save" }, opener, choices)
  /** @type {AbortController | null} */
  let listening = null

  function close() {
    listening?.abort()
    listening = null
    opener.setAttribute("aria-expanded", "false")
    choices.replaceChildren()
  }

  function leave() {
    if (menu.matches(":focus-within")) opener.focus({ preventScroll: true })
    close()
  }

  function open() {
    const { title, formats } = offer()
    opener.setAttribute("aria-expanded", "true")
    choices.replaceChildren(...formats.map(({ name, meaning, make }) => {
      const button = element("button", { title: meaning }, name)
      button.onclick = async () => {
        leave()
        saveFile(`${fileStem(title)}.${name.toLowerCase()}`, await make())
      }
      return button
    }))
    listening = new AbortController()
    const { signal } = listening
    for (const name of ["pointerdown", "keyup"]) {
      addEventListener(name, (event) => event.composedPath().includes(menu) || close(), { signal, capture: true })
    }
  }

  opener.onclick = () => (listening ? close() : open())
  menu.onkeydown = (/** @type {KeyboardEvent} */ event) => event.key == "Escape" && listening ? leave() : undefined
  return menu
}
