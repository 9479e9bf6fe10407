// Chooses the files of each form of the library. A set of files is a Map from name to text.

import {createHash} from 'node:crypto';
import path from 'node:path';

import {rollup} from 'rollup';

import {fail} from '../setup.js';
import {join, JoinError} from './join.js';
import {BUILD_MODULE, layOut, placeOf, WORKER_MAIN} from './layout.js';
import {renameInComments, renameInPage} from './mentions.js';
import {importsOf} from './syntax.js';
import {withoutFeaturesCode} from './unused.js';

const ENTRIES = ['index.js', 'index.d.ts', 'in-worker.js', 'in-worker.d.ts'];

/** In the core, each of these modules takes the place of the one that it names. */
const CORE_ENTRIES = {'core': 'index', 'core-in-worker': 'in-worker', 'worker/core-main': 'worker/main'};

/** Only the files that these ones import, directly or not. */
function reachedFrom(roots, files) {
    const needed = new Map(roots.map(name => [name, 'the build']));
    for (const [name, importer] of needed) {
        if (!files.has(name))
            fail(`There is no ${name}, which ${importer} needs.`);
        importsOf(name, files.get(name)).forEach(imported => needed.set(imported, name));
    }
    return new Map([...needed.keys()].sort().map(name => [name, files.get(name)]));
}

function buildModule(form, files) {
    const hash = createHash('sha256').update(form);
    for (const [name, text] of files) {
        if (name.endsWith('.js'))
            hash.update(name).update(text);
    }
    return `// A hash of the library's code. A host and a worker understand each other only if theirs are equal.
export const BUILD = '${hash.digest('hex').slice(0, 16)}';\n`;
}

/** The same files, with the core's entries in the places of the whole library's. */
function withCoreEntries(compiled) {
    const files = new Map(compiled);
    for (const [from, to] of Object.entries(CORE_ENTRIES)) {
        for (const ending of ['.js', '.d.ts']) {
            files.set(to + ending, files.get(from + ending));
            if (!files.delete(from + ending))
                fail(`There is no src/${from}.ts, which the core needs.`);
        }
    }
    return files;
}

/** What the entries and the worker's program need, and where each module of that goes. */
function plan(compiled) {
    const files = reachedFrom([...ENTRIES, WORKER_MAIN], new Map(compiled).set(BUILD_MODULE, ''));
    return {files, layout: layOut(files)};
}

function joinOrExit(modules, layout) {
    try {
        return join(modules, layout);
    } catch (error) {
        return fail(error instanceof JoinError ? error.message : error);
    }
}

/** The modules are joined. The declarations keep the source's layout, since only tsc reads them. */
function joinedForm(form, {files, layout}, places, page) {
    const renamed = renameInComments(files, places);
    const declarations = [...renamed].filter(([name]) => name.endsWith('.d.ts'));
    const joined = new Map([...joinOrExit(renamed, layout), ...declarations]);
    const present = new Set([...layout].flatMap(([name, file]) => [file, places.get(name)]));
    return joined.set(BUILD_MODULE, buildModule(form, joined)).set('REVIEWING.md', renameInPage(page, places, present));
}

const placesIn = ({layout}) => [...layout.keys()].map(name => [name, placeOf(name, layout)]);

/** dist-extension/ is the whole library and dist-core/ the core, as ordinary modules, so each line is there once. */
export function vendoredForms(compiled, page) {
    const whole = plan(compiled);
    const core = plan(withoutFeaturesCode(plan(withCoreEntries(compiled)).files, whole.files));
    // A module that only has types is in no copy. One that the core lacks is named as it is in the whole library.
    const places = [...[...compiled.keys()].filter(name => name.endsWith('.js')).map(name => [name, null]), ...placesIn(whole)];
    return {
        whole: joinedForm('whole', whole, new Map(places), page),
        core: joinedForm('core', core, new Map([...places, ...placesIn(core)]), page),
    };
}

/** Rollup keeps comments and names, so the script reads like its sources. */
async function workerModule(files) {
    const inMemory = {
        name: 'in-memory',
        resolveId: (specifier, importer) => importer ? path.join(path.dirname(importer), specifier) : specifier,
        load: name => files.get(name),
    };
    const bundle = await rollup({input: WORKER_MAIN, external: /^(gi:|system$|console$)/, plugins: [inMemory]});
    const {output: [{code}]} = await bundle.generate({format: 'es', inlineDynamicImports: true});
    return `// The program that each worker runs: src/worker, with what it uses of the other folders. It is kept as text so
// that it survives bundling, and is given to gjs in an unlinked file exactly as it stands here.
export const WORKER_SCRIPT = \`${code.replace(/\\|`|\$\{/g, '\\$&')}\`;\n`;
}

/** Bundlers keep such a comment, but only from a module whose code they use. */
function withNotice(text, licence) {
    const notice = licence.trim().replace(/^/gm, ' * ').replace(/ $/gm, '');
    return `/*!\n * @license gjs-workers\n *\n${notice}\n */\n${text}`;
}

/** In dist/, the worker's program is a script in a string, which survives bundling. */
export async function bundlerForm(compiled, whole, licence) {
    const files = renameInComments(compiled, new Map([...compiled.keys()].map(name => [name, name])));
    files.set(BUILD_MODULE, whole.get(BUILD_MODULE));
    files.set('process/worker-script.js', await workerModule(files));
    files.set('process/program.js', files.get('process/bundled-program.js'));
    // Every pool and every error needs this module.
    files.set('common/errors.js', withNotice(files.get('common/errors.js'), licence));
    return reachedFrom(ENTRIES, files);
}
