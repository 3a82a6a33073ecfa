// A stored fit at one choice of ε and η, and what there is to say about it: `Optimum` and
// `Snapshot` in Python, to whose values and words the tests hold it.
import { number } from "../dom.js"
import { WorstCase, boundsConsistent } from "../worst_case.js"

const SYMBOLS = { eps: "ε", eta: "η" }

// These three are as in text/numbers.py.
export function roundedUp(value, digits = 3) {
  if (!Number.isFinite(value)) return value
  const step = value ? 10 ** (Math.floor(Math.log10(value)) - digits + 1) : 1
  return Math.ceil(value / step - 1e-9) * step
}
export const boundText = (value) => number(value && roundedUp(value), 3)
const percentText = (share) => (share > 0 && share < 1e-5 ? "under 0.001%" : `${number(100 * share, 3)}%`)

// The bound that a choice stands for: one that is given, a multiple of the fit's unit, or its default.
export function boundOf(fit, name, { bound, multiple } = {}) {
  const unit = fit.units[name]
  const { value, origin } = bound ?? (multiple == null ? fit.defaults[name] : { ...unit, value: unit.value * multiple })
  return { value: value ?? Infinity, origin }
}

export class Recovery {
  // `problem` is null if no tensor meets both bounds. `shown` is the one on all cells that can exist.
  constructor(fit, bounds, { shared, words }) {
    const [eps, eta] = [bounds.eps.value, bounds.eta.value]
    const delta = eps + eta < fit.delta && fit.delta <= eps + eta + fit.resolution ? eps + eta : fit.delta
    const problem = boundsConsistent(delta, eps, eta) ? new WorstCase(fit.c, delta, eps, eta, fit.part_c) : null
    const shown = problem && fit.restricted ? problem.on(fit.shown_c) : problem
    Object.assign(this, { fit, bounds, shared, eps, eta, problem, shown, phrases: words.phrases })
    Object.assign(this, { tau: problem?.tau, localError: shown?.localError, globalError: shown?.globalError })
  }

  say(key, parts) {
    return this.phrases[key].replace(/\{(\w+)\}/g, (_, name) => parts[name])
  }

  // ‖truth − f_τ‖ where the truth is known; else the error on any held-back cells.
  actualAt(tau) {
    const { actual_parts: parts, held_back_error: held, delta } = this.fit
    return parts ? Math.hypot(parts[0], parts[1] - tau * delta) : held
  }

  get actualError() {
    return this.problem && this.actualAt(this.tau)
  }

  get whereDetermined() {
    if (this.localError < Infinity || !this.fit.good_part) return null
    const error = this.problem.on(this.fit.part_c).localError
    return error < Infinity ? error : null
  }

  get leastBounds() {
    const total = this.eps + this.eta
    const eps = this.fit.delta * (total ? this.eps / total : 0.5)
    return { eps, eta: this.fit.delta - eps }
  }

  get violations() {
    return Object.entries(SYMBOLS).flatMap(([name, symbol]) => {
      const truth = this.fit.truths[name]
      const broken = truth != null && truth > this[name] * (1 + 1e-9)
      return broken ? [this.say("violation", { symbol, truth: number(truth), bound: number(this[name]) })] : []
    })
  }

  // The error that the sentence promises, and on how many cells.
  get promised() {
    if (this.localError < Infinity) return [this.localError, this.fit.count]
    return this.whereDetermined == null ? null : [this.whereDetermined, this.fit.good_part.size]
  }

  // These three are as in ui/state/held_back.py and `Snapshot`.
  get heldBackNoise() {
    return this.fit.test.noise_share && this.fit.test.noise_share * this.eta
  }

  get refuted() {
    const { test } = this.fit
    return Boolean(test && this.promised) && test.error > this.promised[0] + this.heldBackNoise + test.rounding
  }

  get objection() {
    if (!this.promised) return null
    if (this.violations.length) return this.say("void", { violations: this.violations.join(", and ") })
    if (!this.fit.test) return null
    const [[promised, count], { cells, error, noise_share: noisy, rounding, count: held }] = [this.promised, this.fit.test]
    if (this.refuted) {
      const parts = { cells, error: number(error, 3), promised: boundText(promised), noise: boundText(this.heldBackNoise) }
      return this.say(noisy ? "missed_with_noise" : "missed", parts)
    }
    const each = promised / Math.sqrt(count)
    if (!(error > roundedUp(each) * Math.sqrt(held) + rounding)) return null
    return this.say("doubted", { cells, error: number(error / Math.sqrt(held), 3), promised: boundText(each), noise: noisy ? this.say("own_noise") : "" })
  }

  promise(subject, distance) {
    if (this.violations.length || this.refuted) return this.say(this.violations.length ? "broken" : "refuted", { subject, distance })
    const guessed = Object.keys(SYMBOLS).filter(
      (name) => ["estimated", "replicates"].includes(this.bounds[name].origin) && this[name] == this.fit.defaults[name].value,
    )
    const bounds = this.say(["both_given", "one_guessed", "both_guessed"][guessed.length], { symbol: SYMBOLS[guessed[0]] })
    return this.say("promise", { subject, distance, bounds })
  }

  get sentence() {
    const { words, good_part: part, truths, size, count } = this.fit
    const each = (error, cells) => this.say("rms", { error: boundText(error / Math.sqrt(cells)) })
    if (!this.problem) return words.inconsistent
    if (words.unconverged) return words.unconverged
    if (this.localError == Infinity) {
      const error = this.whereDetermined
      return error == null ? words.unbounded : `${words.unbounded} ${this.promise(part.subject, each(error, part.size))}`
    }
    const relative = truths.eps != null && size
    return this.promise(words.subject, relative ? percentText(roundedUp(this.localError / size)) : each(this.localError, count))
  }

  get notices() {
    const { words, delta } = this.fit
    if (!this.problem) {
      const [eps, eta] = Object.values(this.leastBounds).map((bound) => number(roundedUp(bound, 4)))
      return [{ level: "error", text: this.say("too_tight", { delta: number(delta), eps, eta }) }]
    }
    return [
      ...(this.localError < Infinity ? [] : words.reason),
      ...(this.objection ? [{ level: "warning", text: this.objection }] : []),
      ...words.remarks,
    ]
  }

  // The name, the value, a remark and an explanation of each key number.
  get keyNumbers() {
    const { words, truths, size, count } = this.fit
    if (!this.problem) return this.shared[words.no_figures]
    const share = (error) => {
      if (error == null || error == Infinity || !size) return ""
      if (truths.eps == null) return this.say("per_cell", { error: boundText(error / Math.sqrt(count)) })
      return this.say("of_truth", { share: percentText(roundedUp(error / size)) })
    }
    const moving = {
      0: [boundText(this.localError), share(this.localError)],
      1: [boundText(this.globalError), share(this.globalError)],
      2: [number(this.actualError, 3), truths.eps == null ? null : share(this.actualError)],
      4: [number(this.tau)],
    }
    return this.shared[words.figures].map(([name, value, remark, meaning], at) =>
      [name, moving[at]?.[0] ?? value, moving[at]?.[1] ?? remark, meaning])
  }
}
