// A table as a CSV file, by the rules of `_csv` in io/writing.py.

/** @typedef {string | number | null | undefined} Entry */
/** @typedef {{columns: string[], rows: Entry[][]}} Table */

const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$/
const LIKE_A_FORMULA = /^('*[=+\-@].|[\t\r])/s

/**
 * An apostrophe keeps a spreadsheet from running a label.
 * @param {Entry} entry
 */
function csvField(entry) {
  if (typeof entry != "string") return Number.isFinite(entry) ? `${entry}` : ""
  const text = LIKE_A_FORMULA.test(entry) && !PLAIN_NUMBER.test(entry) ? `'${entry}` : entry
  return text && `"${text.replaceAll('"', '""')}"`
}

/**
 * Number each name that an earlier one has taken.
 * @param {string[]} names
 */
function namedApart(names) {
  /** @type {Set<string>} */
  const taken = new Set()
  for (const name of names) {
    let free = name
    for (let count = 2; taken.has(free); count++) free = `${name} (${count})`
    taken.add(free)
  }
  return [...taken]
}

/**
 * Make the file, without the columns that are empty throughout.
 * @param {Table} table
 */
export function csvFile({ columns, rows }) {
  const fields = rows.map((row) => row.map(csvField))
  const kept = [...columns.keys()].filter((at) => fields.some((row) => row[at]))
  const head = namedApart(kept.map((at) => columns[at])).map(csvField)
  const text = [head, ...fields.map((row) => kept.map((at) => row[at]))].map((row) => `${row.join(",")}\n`).join("")
  const mark = /\P{ASCII}/u.test(text) ? "\uFEFF" : "" // which Excel needs for UTF-8
  return new Blob([mark, text], { type: "text/csv" })
}
