// The first lesson: guess a cell, see the completion, and see two tables that fit equally well.
import { element } from "../dom.js"
import { leg } from "../worst_case.js"
import { CellTable } from "./cell_table.js"
import { Figure } from "./figure.js"
import { HUES, caption, decimals, through, valueShade } from "./look.js"
import { MainEffects } from "./main_effects.js"
import { rowAxes, rowLines, rowPoints } from "./row_lines.js"

const TOMATOES = { rows: ["Beef", "Roma", "Plum", "Cherry"], columns: ["shade", "pot", "bed", "glass"] }
const HARVEST = [13, 14, 18, NaN, 9, 11, NaN, 17, NaN, 8, 10, 13, 2, NaN, 7, NaN]
const KILOS = { low: 0, high: 24, step: 1 }
// Its lower end is above what the weighed cells use up, so that two tables always differ.
const ALLOWANCE = { low: 1.4, high: 2.9, step: 0.05 }
const kilos = (value) => decimals(value, 1)

// The completion for exact data, and the two tables within ε of the model that differ most at a hole.
function harvestCompleted(model, values, hole, wantedEps) {
  const { fitted, delta } = model.fit(values)
  const completed = values.map((value, at) => (model.measured[at] ? value : fitted[at]))
  const eps = Math.max(wantedEps, delta)
  const [room, stretch] = [leg(eps, delta), model.stretch(hole)]
  const twins = [1, -1].map((sign) => completed.map((value, at) => value + sign * room * stretch[at]))
  const margins = values.map((_, at) => room * model.stretch(at)[at])
  return { completed, delta, eps, twins, margins, gain: stretch[hole] }
}

export function holesPicture(change) {
  const model = new MainEffects(HARVEST.map(Number.isFinite), [4, 4])
  const state = { values: [...HARVEST], guesses: HARVEST.map(() => null), picked: 6, hole: 6, eps: 2 }
  const pick = change((at) => Object.assign(state, { picked: at, hole: model.measured[at] ? state.hole : at }))
  const set = change((at, value) => ((model.measured[at] ? state.values : state.guesses)[at] = value))
  const guessAt = (at) => state.guesses[at] ?? 5
  const table = new CellTable(TOMATOES, { pick, set })
  const twinTables = [0, 1].map(() => new CellTable({ ...TOMATOES, kind: "twin" }, { press: pick }))
  const pair = element("div", { class: "pair" }, ...twinTables.map((twin) => twin.element))
  const figure = new Figure()
  const shaded = (value, at) => ({ text: kilos(value), shade: valueShade(value / KILOS.high), kind: model.measured[at] ? "" : "filled" })

  function cellOf(at, step, { completed, margins }) {
    const [value, guess, picked] = [completed[at], state.guesses[at], at == state.picked]
    if (model.measured[at]) return { ...shaded(value, at), picked, value, range: step.key == "pattern" ? KILOS : null }
    const hole = step.reached("two") ? { picked, value } : { picked, value: guessAt(at), range: KILOS }
    const guessed = guess == null ? "no guess yet" : `your guess is ${guess}`
    if (step.reached("pattern")) {
      const note = step.reached("promise") ? `± ${kilos(margins[at])}` : guess == null ? "" : `you: ${guess}`
      return { ...shaded(value, at), ...hole, note, said: `filled in as ${kilos(value)}, ${step.reached("promise") ? note : guessed}` }
    }
    const look = guess == null ? { text: "?", kind: "hole", note: picked ? "drag me" : "" } : { ...shaded(guess, at), note: "you" }
    return { ...look, ...hole, said: guessed }
  }

  function drawChart(step, { completed, delta, eps, twins, margins, gain }) {
    const { values, hole, picked, guesses } = state
    const [filled, ranged, paired] = [step.reached("pattern"), step.reached("two"), step.key == "two"]
    const holes = [...values.keys()].filter((at) => !model.measured[at])
    const dots = (cells, from) => cells.map((at) => [at % 4, from[at]])
    const whisker = (at) => [-1, 1, NaN].map((sign) => [at % 4, completed[at] + sign * margins[at]])
    const [column, top] = [hole % 4, twins[0][hole]]
    const layers = [
      rowLines(filled ? completed : values.map((value, at) => (at == hole ? guessAt(at) : (guesses[at] ?? value))), TOMATOES, hole),
      filled && !ranged && through("line", [[column, guessAt(hole)], [column, completed[hole]]], HUES.CHOICE, { dash: "dashed", size: 1.5 }),
      paired && twins.map((twin, i) => [
        through("line", rowPoints(twin, TOMATOES, Math.floor(hole / 4)), HUES.LOCAL, { dash: "dashed", name: i ? "" : "tables A and B" }),
        caption([column - 0.14, twin[hole] + (i ? -1.2 : 0.2)], "AB"[i]),
      ]),
      ranged && through("line", (paired ? [hole] : holes).flatMap(whisker), HUES.LOCAL, { size: 8, alpha: 0.4, name: "could be" }),
      ranged && through("line", [[column, top], [column + 0.35, top]], HUES.LOCAL, { size: 1.5 }),
      through("points", dots([...values.keys()], values), HUES.ACTUAL, { name: "weighed", size: 11 }),
      filled && through("points", dots(holes, completed), HUES.MODEL, { name: "filled in", size: 12, marker: "diamond" }),
    ]
    const axes = rowAxes(TOMATOES, "harvest in kg", Math.max(26, ...completed.map((value) => value + 1)))
    axes.y.low = Math.min(axes.y.low, ...completed.map((value) => value - 1))
    const upright = (name, at, value, more) => ({ name, at: [at % 4, value], value, range: KILOS, moves: "y", set: (to) => set(at, to), ...more })
    figure.show({ title: "The same table, one line for each kind", ...axes, layers }, [
      !ranged && upright("Your guess", hole, guessAt(hole), { sign: guesses[hole] == null ? "?" : "you", set: (to) => (pick(hole), set(hole, to)) }),
      step.key == "pattern" && model.measured[picked] && upright("The weighed harvest", picked, values[picked], { colour: HUES.ACTUAL }),
      ranged && {
        name: "Allowance ε", sign: "ε", colour: HUES.LOCAL, at: [column + 0.35, top], moves: "y", value: eps,
        range: ALLOWANCE,
        from: (_, y) => Math.hypot(delta, Math.max(y - completed[hole], 0) / gain),
        set: change((to) => (state.eps = to)),
      },
    ])
  }

  function reading(step, { completed, delta, eps, twins }) {
    const { hole } = state
    const [name, guess] = [table.nameOf(hole).replace(", ", " in the ").replace("in the glass", "under glass"), state.guesses[hole]]
    if (!step.reached("pattern")) {
      return guess == null ? `Nobody weighed ${name}. What is your guess?` : `You guess ${guess} kg for ${name}.`
    }
    if (!step.reached("two")) {
      const yours = guess == null ? "" : ` You guessed ${guess} kg.`
      return `The pattern gives ${kilos(completed[hole])} kg for ${name}. It misses the weighed cells by ${decimals(delta)} kg in all.${yours}`
    }
    const floor = eps == ALLOWANCE.low ? ` The weighed cells alone stray ${decimals(delta)} kg, so ε cannot be much less.` : ""
    const [high, low] = twins.map((twin) => kilos(twin[hole]))
    if (step.key == "two") return `Both tables stray ε = ${decimals(eps)} kg from the pattern. For ${name}, A has ${high} kg and B has ${low} kg.${floor}`
    return `If the truth strays at most ε = ${decimals(eps)} kg from the pattern, ${name} gave between ${low} and ${high} kg.${floor}`
  }

  return {
    parts: [table.element, pair, figure.element],
    state,
    needs: () => ({ values: [...HARVEST] }),
    draw(step) {
      const found = harvestCompleted(model, state.values, state.hole, state.eps)
      pair.hidden = !(table.element.hidden = step.key == "two")
      table.show("Tomatoes picked, in kg", HARVEST.map((_, at) => cellOf(at, step, found)))
      twinTables.forEach((twin, i) => twin.show(`Table ${"AB"[i]}`, found.twins[i].map((value, at) =>
        ({ ...shaded(value, at), picked: at == state.hole, pressed: at == state.hole }))))
      drawChart(step, found)
      return reading(step, found)
    },
  }
}
