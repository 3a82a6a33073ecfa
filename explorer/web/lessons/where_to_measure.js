// The lesson on design: which cells of a 5 × 5 table to measure, for a model of main effects.
import { element } from "../dom.js"
import { WorstCase } from "../worst_case.js"
import { CellTable } from "./cell_table.js"
import { decimals, signedShade } from "./look.js"
import { MainEffects } from "./main_effects.js"

const FIVE = [1, 2, 3, 4, 5]
const FIELD = { rows: FIVE.map((i) => `row ${i}`), columns: FIVE.map((j) => `col ${j}`) }
const fieldDesign = (measured) =>
  new MainEffects(FIVE.flatMap((_, i) => FIVE.map((_, j) => measured(5 * i + j, i, j))), [5, 5])
const countOf = (flags) => flags.filter(Boolean).length
const plural = (count, noun) => `${count} ${noun}${count == 1 ? " is" : "s are"}`

function withSuggested(design) {
  const next = design.suggested
  return fieldDesign((at) => design.measured[at] || at == next)
}

// The same seed gives the same order, so that a random design grows with the reader's.
function shuffledCells(seed) {
  const chance = (at) => Math.abs(1e4 * Math.sin(25 * seed + at + 1)) % 1
  return [...Array(25).keys()].sort((a, b) => chance(a) - chance(b))
}

// For ε = 1 and exact data.
const designError = (design) => new WorstCase(design.c, 0, 1, 0).globalError

// A table of figures with a row for each design. All but the first can be taken.
function designComparison(names, take) {
  const heads = ["design", "cells", "c", "undetermined", "global error"].map((text) => element("th", { scope: "col" }, text))
  const rows = names.map((name, i) => {
    const label = i ? element("button", {}, name) : name
    if (i) label.onclick = () => take(name)
    return element("tr", {}, element("th", { scope: "row" }, label), ...heads.slice(1).map(() => element("td")))
  })
  return {
    element: element("table", { class: "designs" }, element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...rows)),
    show: (designs) => designs.forEach((design, i) => {
      const figures = [countOf(design.measured), design.c, 25 - countOf(design.determined), designError(design)]
      figures.forEach((figure, j) => (rows[i].children[j + 1].textContent = decimals(figure, j == 1 ? 3 : 2)))
    }),
  }
}

export function designPicture(change) {
  let [design, seed] = [fieldDesign((_, i, j) => (i < 2) == (j < 2)), 0]
  const grown = [fieldDesign((at) => at == 0)]
  // The minimal design has its own size, and the others that of the reader's.
  const standard = {
    Random: (count) => fieldDesign((at) => shuffledCells(seed).indexOf(at) < count),
    Minimal: () => fieldDesign((_, i, j) => i == 0 || j == 0),
    Suggested(count) {
      while (grown.length < count) grown.push(withSuggested(grown.at(-1)))
      return grown[count - 1]
    },
  }
  const use = change((next) => (design = next.measured.includes(true) ? next : design)) // one cell stays
  const flip = (...cells) => use(fieldDesign((at) => design.measured[at] != cells.includes(at)))
  const table = new CellTable(FIELD, { press: flip, carry: (from, to) => design.measured[to] || flip(from, to) })
  const unseen = new CellTable(FIELD)
  const comparison = designComparison(["Yours", ...Object.keys(standard)], (name) => {
    if (name == "Random" && `${design.measured}` == `${standard.Random(countOf(design.measured)).measured}`) seed += 1
    use(standard[name](countOf(design.measured)))
  })
  const suggest = element("button", {}, "Add the suggested cell")
  suggest.onclick = () => use(withSuggested(design))
  const key = element("ul", { class: "key" }, ...[
    ["measured", "●", "Measured."],
    ["determined", "", "Determined: the model can fill it in."],
    ["hole", "?", "Undetermined: it could be anything."],
  ].map(([kind, sign, text]) => element("li", {}, element("span", { class: `box ${kind}`, "aria-hidden": "true" }, sign), text)))
  const compared = element("div", { class: "compared" }, comparison.element, suggest)

  return {
    parts: [table.element, key, unseen.element, compared],
    get state() {
      return { measured: design.measured, seed }
    },
    draw(step) {
      const { measured, determined, weakest, c } = design
      const [count, open] = [countOf(measured), 25 - countOf(determined)]
      table.show("Your design", measured.map((known, at) => {
        if (known) return { text: "●", said: "measured", kind: "measured", pressed: true, loose: true }
        return determined[at] ? { text: "", said: "determined", kind: "determined" } : { text: "?", said: "undetermined", kind: "hole" }
      }))
      suggest.ariaDisabled = count == measured.length
      key.hidden = step.reached("unseen")
      unseen.element.hidden = step.key != "unseen"
      compared.hidden = step.key != "designs"
      const reach = Math.max(...weakest.map(Math.abs))
      unseen.show(c ? "The model table that your design sees least" : "A model table that your design cannot see", weakest.map((value, at) =>
        ({ text: decimals(value / reach, 1), shade: signedShade(value / reach), kind: measured[at] ? "seen" : "" })))
      if (!compared.hidden) comparison.show([design, ...Object.values(standard).map((make) => make(count))])
      const counted = `${plural(count, "cell")} measured, and ${open ? `${plural(open, "cell")} undetermined` : "every cell is determined"}.`
      if (!step.reached("unseen")) return counted
      if (!c) return `${counted} So c = 0, and the error is unbounded.`
      return `${counted} Here c = ${decimals(c, 3)}, and the global error is ${decimals(designError(design))} for ε = 1 and exact data.`
    },
  }
}
