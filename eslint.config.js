import js from '@eslint/js';
import stylistic from '@stylistic/eslint-plugin';
import {defineConfig} from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const NODE = ['eslint.config.js', 'bin/**', 'scripts/**', 'tests/integration/**', 'tests/flatpak/*.js', 'bench/node/**'];

/** A folder of src/ imports only from those after it. So the core, which is all but the first, names no feature. */
const LAYERS = ['features', 'api', 'tasks', 'scheduling', 'process', 'delivery', 'worker', 'shared-queue', 'channel', 'values', 'platform', 'common'];

/** The host's code must not load the worker's, nor the other way round. */
const HOST_LAYERS = ['api', 'tasks', 'scheduling', 'process', 'delivery'];

/** Of these folders, a feature may import only these files. The rest of them is the core's own. */
const OPEN_TO_FEATURES = {
    'tasks': ['backend', 'feature', 'caller-task', 'run'],
    'scheduling': ['task-heap'],
    'process': ['task', 'exit', 'life'],
    'delivery': [],
    'worker': ['feature', 'garbage', 'linger', 'sources'],
    'shared-queue': [],
    'channel': ['messages', 'payload', 'files', 'in-flight', 'outcome', 'early-files'],
};

const CLOSED_TO_FEATURES = Object.entries(OPEN_TO_FEATURES).map(([folder, files]) => ({
    regex: `^\\.(.*)/${folder}/(?!(${files.join('|')})\\.js$)`,
    message: 'A feature uses only what eslint.config.js lists in OPEN_TO_FEATURES.',
}));

const forbid = (folders, more = []) => ({
    'no-restricted-imports': ['error', {patterns: [...folders.map(folder => ({regex: `^\\.(.*)/${folder}/`})), ...more]}],
});

/** GLib.Error is no JavaScript Error. A value of unknown type is one that was caught, and is passed on. */
const THROWABLE = {allow: [{from: 'package', package: '@girs/glib-2.0', name: 'Error'}], allowThrowingAny: false, allowThrowingUnknown: true};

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
        files: ['src/**/*.ts'],
        extends: [typescript.configs.recommendedTypeCheckedOnly],
        languageOptions: {parserOptions: {project: 'tsconfig.json', tsconfigRootDir: import.meta.dirname}},
        rules: {
            'no-duplicate-imports': 'error',
            '@stylistic/max-len': ['error', 120],
            '@typescript-eslint/explicit-function-return-type': ['error', {allowExpressions: true}],
            // `import {type A}` would still load the file.
            '@typescript-eslint/no-import-type-side-effects': 'error',
            '@typescript-eslint/no-non-null-assertion': 'error',
            '@typescript-eslint/only-throw-error': ['error', THROWABLE],
            '@typescript-eslint/prefer-promise-reject-errors': ['error', THROWABLE],
        },
    },
    ...LAYERS.map((layer, i) => ({
        files: [`src/${layer}/**`],
        rules: forbid([...LAYERS.slice(0, i), ...HOST_LAYERS.includes(layer) ? ['worker'] : []]),
    })),
    {files: ['src/core*.ts'], rules: forbid(['features'])},
    {files: ['src/worker/main.ts'], rules: forbid(HOST_LAYERS)},
    {files: ['src/features/**'], rules: forbid([], CLOSED_TO_FEATURES)},
    {files: ['src/features/**/worker.ts'], rules: forbid(HOST_LAYERS, CLOSED_TO_FEATURES)},
    {files: ['src/features/**/host.ts'], rules: forbid(['worker'], CLOSED_TO_FEATURES)},
    {files: NODE, languageOptions: {globals: globals.node}},
    {files: ['**/*.js'], ignores: NODE, languageOptions: {ecmaVersion: 2022, globals: gjs}},
    {files: ['tests/**/*.js'], ignores: NODE, languageOptions: {globals: globals.jasmine}},
);
