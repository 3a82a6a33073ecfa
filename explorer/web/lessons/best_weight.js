// The lesson on τ♯: the compromises, the lens around them, and the two curves that cross at the best.
import { leastEigenvalue } from "../worst_case.js"
import { snapped } from "./dragging.js"
import { Figure } from "./figure.js"
import { compromise, compromiseLine, errorByWeightChart, errorOfCompromise, fourCellsChart } from "./lens.js"
import { lensArea, lensCase, lensChart, lensWitnesses, misfitFor, weightHandle } from "./lens.js"
import { HUES, caption, decimals, evenSteps, ring, through } from "./look.js"

const MISFIT = 3
const USUAL_BOUNDS = { eps: 2.3, eta: 1.6 }
const OPENING = { tau: 0.2, ...USUAL_BOUNDS }
const [BOUND_STEP, WIDEST_BOUND] = [0.05, 2.6]

// Together the bounds must cover the misfit, or no table is left. Only the step on the lens lets it
// shrink to one table: the later ones need its two witnesses.
const leastSum = (key) => MISFIT + (key == "lens" ? 0 : 0.3)

// With ε = η the curves do not cross, since r(τ♯) is 0/0.
const suitsStep = (key, { eps, eta }) => eps + eta > leastSum(key) - 1e-9 && !(key == "ratio" && eps == eta)
const tableText = (table) => `(${table.map((value) => decimals(value)).join(", ")})`

function crossingChart(problem, withRatio) {
  const { c, tau: best, balance } = problem
  const close = evenSteps(2, 5, 12).flatMap((digits) => [best - 10 ** -digits, best + 10 ** -digits]) // r is steep there
  const taus = [...evenSteps(0, 1, 400), ...close].sort((a, b) => a - b)
  const [left, right] = [Math.min(0.5, balance), Math.max(0.5, balance)]
  const ratios = problem.ratio(taus)
  const layers = [
    withRatio && { kind: "boxes", colour: HUES.REST, alpha: 0.25, name: "from ½ to ε/(ε + η)", left: [left], right: [right], bottom: [-1], top: [2] },
    through("line", taus.map((tau) => [tau, leastEigenvalue(c, tau)]), HUES.EIGENVALUE, { name: "e(τ)", size: 2.5 }),
    withRatio && [
      through("line", taus.map((tau, i) => [tau, ratios[i]]), HUES.RATIO, { name: "r(τ)", size: 2.5 }),
      through("points", [[best, leastEigenvalue(c, best)]], HUES.LOCAL, { name: "τ♯", size: 12 }),
    ],
  ]
  const title = withRatio ? "τ♯ is where e(τ) meets r(τ)" : "How firmly each τ holds the table"
  return { title, x: { label: "data weight τ", low: -0.03, high: 1.03 }, y: { label: "", low: -0.12, high: 1.05 }, layers }
}

export function bestWeightPicture(change) {
  const state = { ...OPENING }
  // The stop of τ that is nearest to τ♯ is τ♯ itself, so that the reader can hit it.
  const setWeight = change((tau) => {
    const best = lensCase(MISFIT, state.eps, state.eta).tau
    state.tau = tau == +best.toFixed(2) ? best : tau
  })
  const [plane, side] = [new Figure(), new Figure()]

  function drawPlane(step, problem) {
    const { tau, eps, eta } = state
    const [lens, judged, solved] = ["lens", "ball", "witnesses"].map(step.reached)
    const [center, radius] = [problem.tau * MISFIT, problem.localError]
    const span = (from, to, y, colour) => [
      through("line", [[from, y], [to, y]], colour, { size: 3 }),
      through("line", [[from, 0], [from, y], [NaN, NaN], [to, y], [to, 0]], colour, { size: 1, alpha: 0.6 }),
    ]
    const layers = [
      lens && [lensArea(problem), span(0, eps, -4, HUES.MODEL), span(MISFIT, MISFIT - eta, 4, HUES.ACTUAL)].flat(),
      compromiseLine(MISFIT),
      lens && eps + eta < MISFIT + 1e-9 && through("points", [[center, 0]], HUES.LOCAL, { name: "the one table left", size: 13 }),
      !lens && [
        through("points", [[0, 0]], HUES.MODEL, { size: 13 }),
        through("points", [[MISFIT, 0]], HUES.ACTUAL, { size: 13 }),
        caption([0, 0.3], "a constant"),
        caption([0, -0.45], "τ = 0"),
        caption([MISFIT, 0.3], "the data"),
        caption([MISFIT, -0.45], "τ = 1"),
      ],
      judged && ring([tau * MISFIT, 0], errorOfCompromise(problem, tau), HUES.CHOICE, { name: "your ball", dash: "dashed" }),
      solved && [
        ring([center, 0], radius, HUES.LOCAL, { name: "ball at τ♯" }),
        through("points", [[center, 0]], HUES.LOCAL),
        through("points", [[center, radius], [center, -radius]], HUES.LOCAL, { name: "witnesses", marker: "diamond", size: 13 }),
      ],
    ]
    const bound = (name, other) => {
      const range = { low: +(leastSum(step.key) - other).toFixed(9), high: WIDEST_BOUND, step: BOUND_STEP }
      const set = change((value) => {
        const past = snapped(value + Math.sign(value - state[name]) * BOUND_STEP, range)
        state[name] = [value, past].find((to) => suitsStep(step.key, { ...state, [name]: to })) ?? state[name]
      })
      return { moves: "x", range, value: state[name], set }
    }
    const chart = lensChart("A map of all tables", [-2.6, 5.6], layers)
    const closeUp = { title: "From the model to the data", x: { ...chart.x, low: -0.7, high: 3.7 }, y: { label: "", low: -0.55, high: 0.55, ticks: [] } }
    plane.show(lens ? chart : { ...chart, ...closeUp }, [
      weightHandle("Data weight τ", tau, [tau * MISFIT, 0], setWeight, (t) => t / MISFIT),
      lens && { ...bound("eps", eta), name: "Model bound ε", sign: "ε", colour: HUES.MODEL, at: [eps, -4] },
      lens && { ...bound("eta", eps), name: "Noise bound η", sign: "η", colour: HUES.ACTUAL, at: [MISFIT - eta, 4], from: (t) => MISFIT - t },
    ])
  }

  function drawCells(title, tables, colour, name) {
    const { tau } = state
    const cells = (table) => table.map((value, at) => [at, value])
    const layers = tables.map((table, i) => [
      through("line", cells(table), colour, { size: 1.5 }),
      through("points", cells(table), colour, { marker: "diamond", size: 12, name: i ? "" : name }),
    ])
    const handle = weightHandle("τ, at the third cell", tau, [2, tables[0][2]], setWeight, (_, y) => misfitFor(y) / MISFIT)
    side.show(fourCellsChart(title, MISFIT, layers), [tables.length == 1 && { ...handle, moves: "y" }])
  }

  // Draws the second chart, and says what it shows.
  function drawSide(step, problem) {
    const { tau, eps, eta } = state
    const [best, error] = [problem.tau, errorOfCompromise(problem, tau)]
    const onCurve = (y) => [weightHandle("τ, on the curve", tau, [tau, y], setWeight)]
    const bounds = `With ε = ${decimals(eps)} and η = ${decimals(eta)}`
    const least = `${bounds}, the least error is ${decimals(problem.localError)}, at τ♯ = ${decimals(best, 3)}.`
    if (!step.reached("ball")) {
      drawCells("Your compromise, cell by cell", [compromise(MISFIT, tau)], HUES.CHOICE, "your table")
      const [t, rest] = [tau * MISFIT, (1 - tau) * MISFIT]
      const split = `At τ = ${decimals(tau)} the table is ${decimals(t)} from a constant and ${decimals(rest)} from the data.`
      const fits = t <= eps + 1e-9 && rest <= eta + 1e-9
      if (step.key != "lens") return split
      if (eps + eta < MISFIT + 1e-9) return `${split} ${bounds}, the lens has shrunk to one table, at τ = ${decimals(best)}.`
      return `${split} ${bounds}, it lies ${fits ? "in" : "outside"} the lens.`
    }
    if (step.key == "witnesses") {
      const witnesses = lensWitnesses(problem)
      drawCells("The two witnesses, cell by cell", witnesses, HUES.LOCAL, "witnesses")
      return `${least} The witnesses are ${witnesses.map(tableText).join(" and ")}.`
    }
    if (!step.reached("eigenvalue")) {
      const solved = step.reached("witnesses")
      const lowest = through("points", [[best, problem.localError]], HUES.LOCAL, { name: "τ♯", size: 12 })
      side.show(errorByWeightChart(problem, 5, "radius of the ball", [solved && lowest]), onCurve(error))
      return `At τ = ${decimals(tau)} the worst-case error is ${decimals(error)}. ${solved ? least : ""}`
    }
    const firmness = leastEigenvalue(problem.c, tau)
    side.show(crossingChart(problem, step.key == "ratio"), onCurve(firmness))
    const here = `At τ = ${decimals(tau)}, e(τ) = ${decimals(firmness, 3)}`
    if (step.key != "ratio") return `${here}.`
    return `${here} and r(τ) = ${decimals(problem.ratio([tau])[0], 3)}. ${least}`
  }

  return {
    parts: [plane.element, side.element],
    state,
    needs(key, bounds) {
      if (key == "ratio") return OPENING // so that τ has a way to go to the crossing
      return key == "trust" || !suitsStep(key, bounds) ? USUAL_BOUNDS : {} // "trust" needs room to lower η
    },
    draw(step) {
      const problem = lensCase(MISFIT, state.eps, state.eta)
      drawPlane(step, problem)
      return drawSide(step, problem)
    },
  }
}
