// Run from the repository's root, by `make lint`.

import js from "@eslint/js";
import globals from "globals";

// These are older than the checks. One that is rewritten leaves this list, and gains `// @ts-check`.
const UNCHECKED = ["access", "api", "course/platform", "dom"];

export default [
  { ignores: UNCHECKED.map((name) => `app/web/static/${name}.js`) },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error", "no-shadow": "error" },
  },
];
