// The JavaScript files that neither ESLint nor tsc reports on. Every other file is checked.
import { readFileSync } from "node:fs"

const list = new URL("unchecked_javascript.txt", import.meta.url)

export const unchecked = readFileSync(list, "utf8").split(/\r?\n/).filter(Boolean)
