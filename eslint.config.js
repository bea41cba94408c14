import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv/", "dist/", "runs/"] },
  js.configs.recommended,
  {
    files: ["eegmon/web/static/*.js"],
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: "error", "prefer-const": "error" },
  },
];
