// The lesson on the two errors: the promise before measuring, and the one for the data in hand.
import { Figure } from "./figure.js"
import { compromise, compromiseLine, errorByWeightChart, errorOfCompromise, fourCellsChart } from "./lens.js"
import { lensArea, lensCase, lensChart, misfitFor, weightHandle } from "./lens.js"
import { HUES, decimals, evenSteps, ring, through } from "./look.js"

const FIXED_BOUNDS = [2.5, 1.5] // ε and η
const USUAL_MISFIT = 2.5
const MISFITS = { low: 0, high: FIXED_BOUNDS[0] + FIXED_BOUNDS[1], step: 0.05 }

export function globalLocalPicture(change) {
  const state = { delta: USUAL_MISFIT, tau: 0.2 }
  const setter = (name) => change((value) => (state[name] = value))
  const [scene, errors] = [new Figure(), new Figure()]
  const localCurve = evenSteps(0, Math.PI / 2, 60)
    .map((turn) => MISFITS.high * Math.sin(turn))
    .map((delta) => [delta, lensCase(delta, ...FIXED_BOUNDS).localError])
  const misfitHandle = (name, at, more) =>
    ({ name, sign: "δ", colour: HUES.ACTUAL, at, moves: "x", value: state.delta, range: MISFITS, set: setter("delta"), ...more })

  function drawScene(step, problem) {
    const { delta, tau } = state
    if (!step.reached("lens")) {
      const handle = misfitHandle("Misfit δ", [2, compromise(delta, 1)[2]], { moves: "y", from: (_, y) => misfitFor(y) })
      return scene.show(fourCellsChart("The data", delta, []), [handle])
    }
    const own = step.key == "weight"
    const center = [(own ? tau : problem.tau) * delta, 0]
    const layers = [
      lensArea(problem),
      compromiseLine(delta),
      ring(center, problem.globalError, HUES.GLOBAL, { name: "global", dash: "dashed" }),
      ring(center, own ? errorOfCompromise(problem, tau) : problem.localError, HUES.LOCAL, { name: "local" }),
      through("points", [center], HUES.LOCAL),
      delta == MISFITS.high && through("points", [[problem.eps, 0]], HUES.LOCAL, { name: "the one table left", size: 13 }),
    ]
    const title = own ? "Both promises, around your compromise" : "Both promises, around the best compromise"
    scene.show(lensChart(title, [-4.2, 6.7], layers), [misfitHandle("Misfit δ", [delta, 0])])
  }

  return {
    parts: [scene.element, errors.element],
    state,
    needs: (key) => ({ delta: key == "weight" ? 0 : USUAL_MISFIT }),
    draw(step) {
      const { delta, tau } = state
      const problem = lensCase(delta, ...FIXED_BOUNDS)
      const { globalError, localError } = problem
      const level = through("line", [[-1, globalError], [5, globalError]], HUES.GLOBAL, { name: "global", dash: "dashed", size: 2.5 })
      const shown = step.reached("lens") || step.answered
      const data = compromise(delta, 1).slice(0, 3).map((value) => decimals(value)).join(", ")
      const said = `The data are ${data}, so δ = ${decimals(delta)}. The global error is ${decimals(globalError)}.`
      drawScene(step, problem)
      if (step.key == "weight") {
        const error = errorOfCompromise(problem, tau)
        errors.show(errorByWeightChart(problem, 4.6, "local", [level]), [weightHandle("Data weight τ", tau, [tau, error], setter("tau"))])
        return `${said} The local error is ${decimals(localError)} at τ♯, and ${decimals(error)} at τ = ${decimals(tau)}.`
      }
      errors.show({
        title: "The promise, as the data change",
        x: { label: "misfit δ", low: -0.12, high: MISFITS.high + 0.12 },
        y: { label: "worst-case error", low: 0, high: 4.6 },
        layers: [level, shown && through("line", localCurve, HUES.LOCAL, { name: "local", size: 2.5 })],
      }, [misfitHandle("δ, on the curve", [delta, shown ? localError : globalError])])
      return shown ? `${said} The local error is ${decimals(localError)}.` : said
    },
  }
}
