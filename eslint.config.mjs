import { builtinModules } from 'node:module';
import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { noCycles } from './scripts/noCycles.mjs';

const node = { regex: `^(node:.*|express|node-fetch|${builtinModules.join('|')})$` };
const side = (name) => ({ regex: `(^|/)${name}(/|$)` });
const forbid = (folder, message, patterns) => ({
  files: [`src/${folder}/**`],
  rules: {
    'no-restricted-imports': ['error', { patterns: patterns.map((one) => ({ ...one, message })) }],
  },
});

/** The folders of src/server. Each may import only those before it. */
const LAYERS = [
  ...[
    'visit',
    'privacy',
    'fetch',
    'ledger',
    'cache',
    'plans',
    'adapters',
    'trace',
    'host',
    'walk',
    'document',
  ],
  ...[
    'request',
    'pages',
    'entries',
    'inspector',
    'redis',
    'build',
    'esbuild',
    'vite',
    'webpack',
    'check',
    'cli',
  ],
];
const layers = LAYERS.slice(0, -1).map((folder, at) => {
  // options.ts has the options of all the folders up to `trace`, so it lies above them.
  const options = at <= LAYERS.indexOf('trace') ? ['options\\.js'] : [];
  const above = [...LAYERS.slice(at + 1).map((name) => `${name}/`), ...options];
  return forbid(`server/${folder}`, 'The folders of src/server import one way. See LAYERS.', [
    side('client'),
    { regex: `^(\\.\\./)+(${above.join('|')})` },
  ]);
});

export default typescript.config(
  { ignores: ['**/dist', '**/.build', '**/.next', 'coverage'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ['**/*.{js,jsx,mjs,cjs,ts,tsx}'],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    plugins: { 'react-hooks': reactHooks },
    rules: {
      eqeqeq: ['error', 'smart'],
      'react-hooks/rules-of-hooks': 'error',
      'react-hooks/exhaustive-deps': 'error',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { local: { rules: { 'no-cycles': noCycles } } },
    rules: {
      'local/no-cycles': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  {
    files: ['src/server/{visit,ledger,adapters,host,walk,document,request}/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector:
            ':matches(PropertyDefinition, AssignmentExpression[left.type=MemberExpression]) > ArrowFunctionExpression',
          message:
            'Use a method, or name the function first. V8 makes one that is assigned straight to a property in its old space, from where it keeps the whole page until a full collection.',
        },
      ],
    },
  },
  forbid('shared', 'src/shared runs on both sides.', [node, side('server'), side('client')]),
  forbid('client', 'src/client runs in the browser.', [node, side('server')]),
  forbid('server', 'src/server never imports the browser side.', [side('client')]),
  layers,
);
