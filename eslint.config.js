import js from '@eslint/js';
import stylistic from '@stylistic/eslint-plugin';
import {defineConfig} from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const NODE = ['eslint.config.js', 'bin/**', 'scripts/**', 'tests/integration/**', 'tests/flatpak/*.js', 'bench/node/**'];

/** A folder of src/ imports only from those after it. So the core, which is all but the first, names no feature. */
const LAYERS = ['features', 'api', 'tasks', 'scheduling', 'process', 'worker', 'shared-queue', 'channel', 'values', 'platform', 'common'];

/** The host's code must not load the worker's, nor the other way round. */
const HOST_LAYERS = ['api', 'tasks', 'scheduling', 'process'];

const forbid = folders => ({'no-restricted-imports': ['error', {patterns: folders.map(folder => ({regex: `^\\.(.*)/${folder}/`}))}]});

const gjs = Object.fromEntries([
    'ARGV', 'TextDecoder', 'TextEncoder', 'clearInterval', 'clearTimeout', 'console', 'imports', 'log', 'logError',
    'print', 'printerr', 'setInterval', 'setTimeout',
].map(name => [name, 'readonly']));

export default defineConfig(
    {ignores: ['dist/', 'dist-core/', 'dist-extension/', 'build/', 'out/', 'tests/vendor/', 'tests/specs/values/syntax-error.js']},
    js.configs.recommended,
    {
        plugins: {'@stylistic': stylistic},
        rules: {
            'eqeqeq': 'error',
            'prefer-const': 'error',
            'no-unused-vars': ['error', {argsIgnorePattern: '^_'}],
            '@stylistic/comma-dangle': ['error', 'always-multiline'],
            '@stylistic/indent': ['error', 4, {SwitchCase: 0}],
            '@stylistic/max-len': ['error', 160],
            '@stylistic/no-trailing-spaces': 'error',
            '@stylistic/quotes': ['error', 'single', {avoidEscape: true}],
            '@stylistic/semi': 'error',
        },
    },
    {
        files: ['**/*.ts'],
        extends: [typescript.configs.recommended],
        rules: {'@typescript-eslint/no-unused-vars': ['error', {argsIgnorePattern: '^_'}]},
    },
    {
        files: ['src/**'],
        rules: {
            '@stylistic/max-len': ['error', 120],
            '@typescript-eslint/explicit-function-return-type': ['error', {allowExpressions: true}],
        },
    },
    ...LAYERS.map((layer, i) => ({
        files: [`src/${layer}/**`],
        rules: forbid([...LAYERS.slice(0, i), ...HOST_LAYERS.includes(layer) ? ['worker'] : []]),
    })),
    {files: ['src/core*.ts'], rules: forbid(['features'])},
    {files: ['src/worker/main.ts', 'src/features/**/worker.ts'], rules: forbid(HOST_LAYERS)},
    {files: ['src/features/**/host.ts'], rules: forbid(['worker'])},
    {files: NODE, languageOptions: {globals: globals.node}},
    {files: ['**/*.js'], ignores: NODE, languageOptions: {ecmaVersion: 2022, globals: gjs}},
    {files: ['tests/**/*.js'], ignores: NODE, languageOptions: {globals: globals.jasmine}},
);
