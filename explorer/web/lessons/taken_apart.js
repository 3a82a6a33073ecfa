// The lesson on ANOVA: a small table, and the four terms that add up to it.
import { element } from "../dom.js"
import { CellTable } from "./cell_table.js"
import { Figure } from "./figure.js"
import { HUES, caption, decimals, signedShade, through, valueShade } from "./look.js"
import { anovaTerms, total } from "./main_effects.js"
import { rowAxes, rowLines } from "./row_lines.js"

const CROP = { rows: ["sand", "loam", "clay"], columns: ["dry", "low", "mid", "wet"] }
const YIELDS = { low: 0, high: 24, step: 1 }
const TERM_TITLES = ["= the mean", "+ effect of soil", "+ effect of water", "+ interaction"]
const energyOf = (table) => total(table.map((value) => value ** 2))

function energyBars(energies) {
  const high = 1.22 * Math.max(...energies, 1)
  const bar = (energy, order) => [
    { kind: "boxes", colour: order < 2 ? HUES.MODEL : HUES.REST, left: [order - 0.3], right: [order + 0.3], bottom: [0], top: [energy] },
    caption([order, energy], decimals(energy)),
  ]
  const x = { label: "", low: -0.5, high: 2.5, ticks: ["order 0", "order 1", "order 2"] }
  return { title: "The energy of each order", x, y: { label: "energy", low: 0, high }, layers: energies.map(bar) }
}

export function anovaPicture(change) {
  const values = [2, 8, 5].flatMap((soil) => [0, 2, 4, 6].map((water) => soil + water))
  let picked = 6
  const set = change((at, value) => (values[at] = value))
  const table = new CellTable(CROP, { pick: change((at) => (picked = at)), set })
  const termTables = TERM_TITLES.map(() => new CellTable({ ...CROP, headed: false, kind: "small" }))
  const figure = new Figure()

  function drawLines() {
    const layers = [rowLines(values, CROP, picked), through("points", values.map((value, at) => [at % 4, value]), HUES.ACTUAL)]
    figure.show({ title: "One line for each soil", ...rowAxes(CROP, "yield", 25), layers }, [{
      name: "Yield in the picked cell", colour: HUES.ACTUAL, at: [picked % 4, values[picked]], moves: "y",
      value: values[picked], range: YIELDS, set: (to) => set(picked, to),
    }])
  }

  return {
    parts: [table.element, figure.element, element("div", { class: "terms" }, ...termTables.map((term) => term.element))],
    get state() {
      return { values, picked }
    },
    draw(step) {
      const [terms, whole] = [anovaTerms(values, [3, 4]), step.reached("interaction")]
      const reach = Math.max(4, ...terms.slice(1).flat().map(Math.abs))
      const shaded = (value) => valueShade(value / YIELDS.high)
      table.show("Yield, by soil and water", values.map((value, at) =>
        ({ text: `${value}`, shade: shaded(value), value, range: YIELDS, picked: at == picked })))
      terms.forEach((term, i) => termTables[i].show(TERM_TITLES[i], term.map((value, at) => ({
        picked: at == picked,
        ...(i == 3 && !whole ? { text: "?", kind: "hole" } : { text: decimals(value, 1), shade: i ? signedShade(value / reach) : shaded(value) }),
      }))))
      if (step.key == "energy") {
        const [mean, soil, water, rest] = terms.map(energyOf)
        const energies = [mean, soil + water, rest]
        figure.show(energyBars(energies))
        return `The energies ${energies.map((energy) => decimals(energy)).join(" + ")} add up to the table's sum of squares, ${decimals(energyOf(values))}.`
      }
      drawLines()
      const [mean, soil, water, rest] = terms.map((term) => decimals(term[picked]))
      const changed = terms[3].filter((value) => Math.abs(value) > 1e-9).length
      const sum = `${table.nameOf(picked)}: ${values[picked]} = ${mean} + ${soil} + ${water} + ${whole ? rest : "?"}`.replaceAll("+ −", "− ")
      if (!whole) return `For ${sum}`
      return `For ${sum}. ${changed ? `There is interaction in ${changed} of the 12 cells.` : "There is no interaction."}`
    },
  }
}
