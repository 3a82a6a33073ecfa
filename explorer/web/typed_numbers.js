// The one rule by which a typed number is read. The tests hold it to text/typed_numbers.py.

const TYPED_NUMBER = /^[-+−]?(?:\p{Nd}+(?:[.,]\p{Nd}+|\.)?|\.\p{Nd}+)(?:[eE][-+]?\p{Nd}+)?$/u
const TYPED_THOUSANDS = /^[-+−]?[1-9]\p{Nd}{0,2},\p{Nd}{3}$/u

/**
 * Give the digit from 0 to 9 that a digit of any script stands for. Each script has ten in a row.
 * @param {string} digit
 */
function plainDigit(digit) {
  const code = digit.codePointAt(0) ?? 0
  let first = code
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first -= 1
  return `${(code - first) % 10}`
}

/**
 * Read a number, in which a comma is the decimal mark unless it could set off thousands.
 * @param {string} typed
 * @returns {number} NaN for a text that is no number, or that could be two.
 */
export function typedNumber(typed) {
  const text = typed.trim()
  if (!TYPED_NUMBER.test(text) || whichNumber(text)) return NaN
  return Number(text.replace(",", ".").replace("−", "-").replace(/\p{Nd}/gu, plainDigit))
}

/**
 * Ask which number is meant by a text such as "1,200". Any other text gives "".
 * @param {string} typed
 */
export function whichNumber(typed) {
  const text = typed.trim()
  if (!TYPED_THOUSANDS.test(text)) return ""
  return `'${text}' could be ${text.replace(",", ".")} or ${text.replace(",", "")}. Type one of those.`
}
