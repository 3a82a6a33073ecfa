// A drawn chart as a file that needs no page. It is dark on white in either of the page's themes.
import { element } from "./dom.js"

const FILE_INK = "#1b2430"
const PNG_SCALE = 3

/**
 * Give the text of an SVG file, in the plain attributes that drawing programs read too.
 * @param {SVGSVGElement} svg a drawing that is not on the page, which this changes
 */
function standingAlone(svg) {
  for (const part of [svg, ...svg.querySelectorAll("*")]) {
    for (const name of ["class", "data-tip", "pointer-events"]) part.removeAttribute(name)
    for (const name of ["fill", "stroke"]) {
      const paint = part.getAttribute(name)
      if (paint == "currentColor") part.setAttribute(name, FILE_INK)
      if (paint == "transparent") part.setAttribute(name, "none")
    }
  }
  svg.insertAdjacentHTML("afterbegin", '<title></title><rect width="100%" height="100%" fill="#fff"/>')
  svg.children[0].textContent = svg.getAttribute("aria-label")
  // A label may hold characters that XML cannot.
  return new XMLSerializer().serializeToString(svg).replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, " ")
}

/** @param {SVGSVGElement} svg */
export function svgFile(svg) {
  return new Blob([`<?xml version="1.0" encoding="UTF-8"?>\n${standingAlone(svg)}\n`], { type: "image/svg+xml" })
}

/**
 * @param {SVGSVGElement} svg
 * @returns {Promise<Blob>}
 */
export async function pngFile(svg) {
  const image = new Image()
  image.src = `data:image/svg+xml,${encodeURIComponent(standingAlone(svg))}`
  await image.decode()
  const canvas = element("canvas", { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height })
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  return new Promise((resolve) => canvas.toBlob(resolve))
}
