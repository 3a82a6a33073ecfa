// Run `tsc --checkJs`, and fail on any error outside the unchecked files.
// tsc itself cannot leave those out, since it reports on every file that a checked one imports.
import { spawnSync } from "node:child_process"

import { unchecked } from "./unchecked.js"

/**
 * Give the errors that count in a project.
 * @param {string} project the path of a tsconfig.json
 * @returns {string[]}
 */
function errorsIn(project) {
  const command = `tsc --checkJs --pretty false --project ${project}`
  const run = spawnSync(command, { shell: true, encoding: "utf8", maxBuffer: Infinity })
  const errors = run.stdout.split(/^(?=\S)/m).filter(Boolean) // further lines of one are indented
  if (run.status !== 0 && (run.stderr || !errors.length)) return [`tsc failed: ${run.stderr}\n`]
  return errors.filter((error) => !unchecked.some((file) => error.startsWith(`${file}(`)))
}

const errors = ["tsconfig.json", ".ci/tsconfig.json"].flatMap(errorsIn)
process.stdout.write(errors.join(""))
process.exitCode = errors.length ? 1 : 0
