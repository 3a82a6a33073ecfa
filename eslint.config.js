import js from "@eslint/js"
import { defineConfig, globalIgnores } from "eslint/config"
import globals from "globals"

import { unchecked } from "./.ci/unchecked.js"

const tools = ["eslint.config.js", ".ci/*.js"]

export default defineConfig(
  globalIgnores([...unchecked, ".venv*/", "build/", "dist/"]),
  js.configs.recommended,
  { rules: { "no-var": "error", "prefer-const": "error", "no-eval": "error" } },
  { ignores: tools, languageOptions: { globals: globals.browser } },
  { files: tools, languageOptions: { globals: globals.node } },
)
