import { fileURLToPath, URL } from 'node:url';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import { noFolderCircles } from './scripts/no-folder-circles.mjs';

// What each folder of src/ may import, besides the errors and limits at its root.
const layers = {
  engine: [],
  connection: ['engine'],
  embedded: ['engine', 'connection'],
  schema: ['engine'],
  codec: ['engine', 'schema'],
  filter: ['engine', 'schema', 'codec'],
  query: ['engine', 'connection', 'schema', 'codec', 'filter'],
  repository: ['engine', 'connection', 'schema', 'codec', 'filter', 'query'],
  indexes: ['engine', 'connection', 'schema'],
  migration: ['engine', 'connection', 'schema', 'codec', 'indexes'],
  database: [
    'engine',
    'connection',
    'embedded',
    'schema',
    'codec',
    'query',
    'repository',
    'indexes',
    'migration',
  ],
  integrations: [],
  cli: ['connection', 'schema', 'indexes', 'migration', 'database'],
};

const importFlow = Object.entries(layers).map(([layer, allowed]) => {
  const forbidden = Object.keys(layers).filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [
    { regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: 'Against the flow in docs/architecture.md.' },
  ];
  if (layer === 'integrations') {
    patterns.push({ regex: '^\\.\\./', message: "Use the public API, from 'redis-vector-orm'." });
  } else if (layer !== 'cli') {
    patterns.push({ regex: '^(\\.\\./)+index$|^redis-vector-orm$', message: 'Import the module itself.' });
  }
  if (layer !== 'connection') {
    patterns.push({ regex: '^(redis$|@redis/)', message: 'Only connection/ imports node-redis.' });
  }
  if (layer !== 'integrations') {
    patterns.push({
      regex: '^@(nestjs|langchain)/',
      message: 'Only integrations/ imports an optional peer.',
    });
  }
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default defineConfig(
  { ignores: ['dist', 'bench/.out'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { project: './tsconfig.build.json' } },
    plugins: { local: { rules: { 'no-folder-circles': noFolderCircles } } },
    rules: {
      'local/no-folder-circles': ['error', fileURLToPath(new URL('src', import.meta.url))],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      'no-new-func': 'error',
      'no-eval': 'error',
    },
  },
  importFlow,
);
