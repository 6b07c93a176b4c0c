import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** What each folder of src may import, besides itself. See docs/architecture.md. */
const MAY_IMPORT = {
  base: [],
  sim: ['base'],
  ctrl: ['base', 'sim'],
  lab: ['base', 'sim', 'ctrl'],
  hw: ['base', 'sim'],
  storage: ['base', 'sim', 'ctrl'],
  report: ['base', 'sim', 'ctrl', 'lab', 'hw', 'storage'],
  engine: ['base', 'sim', 'ctrl', 'lab', 'hw', 'storage'],
  tui: ['base', 'sim', 'ctrl', 'lab', 'hw', 'storage', 'report', 'engine'],
};
const PURE = ['sim', 'ctrl', 'lab'];
const FOLDERS = [...Object.keys(MAY_IMPORT), 'cli'];

const importDirections = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const barred = FOLDERS.filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${barred.join('|')})/`, message: 'See docs/architecture.md.' }];
  if (PURE.includes(folder)) patterns.push({ regex: '^node:', message: `src/${folder} is pure.` });
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default defineConfig(
  { ignores: ['dist', 'coverage'] },
  { languageOptions: { globals: globals.node } },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
    },
  },
  {
    files: ['src/tui/**'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error' },
  },
  // CommonJS, because Node starts it sooner than an ES module.
  { files: ['bin/**'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  importDirections,
);
