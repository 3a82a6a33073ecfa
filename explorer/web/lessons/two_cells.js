// The lesson on the worst case: two cells, of which one is measured, so that a table is a point.
import { element } from "../dom.js"
import { WorstCase } from "../worst_case.js"
import { CellTable } from "./cell_table.js"
import { Figure } from "./figure.js"
import { HUES, decimals, ring, through, valueShade } from "./look.js"

const FIRST_CELL = 3 // as measured
const PLANE = { low: -2, high: 8, step: 0.1 }
const STRIP_BOUND = { low: 0.3, high: 1.9, step: 0.05 } // so that four corners stay apart, and in sight

// Of the parallelogram in which the two strips meet. The first and the third are farthest apart.
function stripCorners(eps, eta) {
  return [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(([right, up]) =>
    [FIRST_CELL + right * eta, FIRST_CELL + right * eta + up * Math.SQRT2 * eps])
}

export function twoCellsPicture(change) {
  const state = { guess: [5, 2], eps: 1, eta: 1 }
  const setter = (name) => change((value) => (state[name] = value))
  const figure = new Figure()
  const tables = [0, 1, 2, 3].map(() => new CellTable({ rows: [""], columns: ["cell 1", "cell 2"], headed: false, kind: "strip" }))
  figure.plot.svg.addEventListener("click", (event) => figure.moveTo("Your guess", figure.plot.toData(event)))

  function listed(named) {
    tables.forEach((table, i) => {
      table.element.hidden = !named[i]
      if (!named[i]) return
      const [title, point] = named[i]
      table.show(title, point.map((value, at) => ({ text: decimals(value), note: `cell ${at + 1}`, shade: valueShade((value + 2) / 10) })))
    })
  }

  return {
    parts: [figure.element, element("div", { class: "beside" }, ...tables.map((table) => table.element))],
    state,
    draw(step) {
      const { guess, eps, eta } = state
      const [strips, judged, solved] = ["strips", "error", "center"].map(step.reached)
      const [corners, center, half] = [stripCorners(eps, eta), [FIRST_CELL, FIRST_CELL], Math.SQRT2 * eps]
      const away = ([x, y]) => Math.hypot(x - guess[0], y - guess[1])
      const far = corners.reduce((a, b) => (away(b) > away(a) ? b : a))
      const least = new WorstCase(1 / 2, 0, eps, eta).localError
      const band = (point) => [point(-30, -1), point(30, -1), point(30, 1), point(-30, 1)]
      const layers = [
        strips && [
          through("area", band((t, side) => [t, t + side * half]), HUES.MODEL, { name: "fits the model", alpha: 0.22 }),
          through("area", band((t, side) => [FIRST_CELL + side * eta, t]), HUES.ACTUAL, { name: "fits the data", alpha: 0.18 }),
          through("area", corners, HUES.LOCAL, { name: "fits both", alpha: 0.55 }),
          through("line", [[0, 0], [-half / 2, half / 2]], HUES.MODEL),
          through("line", [[FIRST_CELL, -1.2], [FIRST_CELL + eta, -1.2]], HUES.ACTUAL),
        ],
        through("line", [[-30, -30], [30, 30]], HUES.MODEL, { size: 1.5, name: strips ? "" : "both cells equal" }),
        through("line", [[FIRST_CELL, -30], [FIRST_CELL, 30]], HUES.ACTUAL, { size: 1.5, name: strips ? "" : "cell 1 as measured" }),
        judged && [
          ring(guess, away(far), HUES.CHOICE, { dash: "dashed", name: "your ball" }),
          through("line", [guess, far], HUES.CHOICE, { size: 1.5 }),
          through("points", [far], HUES.CHOICE),
        ],
        solved && [
          ring(center, least, HUES.LOCAL, { name: "smallest ball" }),
          through("points", [center], HUES.LOCAL, { size: 11, tip: ["the Chebyshev center"] }),
          through("points", [corners[0], corners[2]], HUES.LOCAL, { size: 13, marker: "diamond", name: "witnesses" }),
        ],
      ]
      const axis = (label) => ({ label, low: PLANE.low, high: PLANE.high })
      const bound = { moves: "x", range: STRIP_BOUND }
      figure.show({ title: "All tables of two cells", x: axis("cell 1 (measured)"), y: axis("cell 2 (not measured)"), equal_scales: true, layers }, [
        { name: "Your guess", sign: "you", at: guess, moves: "xy", range: PLANE, set: setter("guess") },
        strips && {
          ...bound, name: "Model bound ε", sign: "ε", colour: HUES.MODEL, at: [-half / 2, half / 2], moves: "y", slanted: true,
          value: eps, from: (x, y) => (y - x) / Math.SQRT2, set: setter("eps"),
        },
        strips && {
          ...bound, name: "Noise bound η", sign: "η", colour: HUES.ACTUAL, at: [FIRST_CELL + eta, -1.2],
          value: eta, from: (x) => x - FIRST_CELL, set: setter("eta"),
        },
      ])
      const others = solved
        ? [["The center", center], ["One witness", corners[2]], ["The other witness", corners[0]]]
        : [judged && ["The farthest table that fits", far]]
      listed([["Your guess", guess], ...others])
      if (!strips) return `Your guess is the table (${guess.map((value) => decimals(value)).join(", ")}).`
      const bounds = `With ε = ${decimals(eps)} and η = ${decimals(eta)}`
      if (!judged) {
        const fits = (yes) => (yes ? "fits" : "does not fit")
        return `${bounds}, your guess ${fits(Math.abs(guess[1] - guess[0]) <= half + 1e-9)} the model, and it ${fits(Math.abs(guess[0] - FIRST_CELL) <= eta + 1e-9)} the data.`
      }
      return `${bounds}, your guess can be off by ${decimals(away(far))}.${solved ? ` The center can be off by ${decimals(least)}.` : ""}`
    },
  }
}
