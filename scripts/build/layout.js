// Decides which file of the vendored copy each module goes into. GJS pays for every file and every import line that it
// loads, so the copy has few files: at most one for each side and folder. The imports alone say which side a module is on.

import path from 'node:path';

import {staticImportsOf} from './syntax.js';

export const WORKER_MAIN = 'worker/main.js';

/** A program that is running an earlier version reads this file to notice an update, so it must never move. */
export const BUILD_MODULE = 'channel/build.js';

/** These are not joined with any other, and keep their names. */
export const UNJOINED = ['index.js', 'in-worker.js', WORKER_MAIN, BUILD_MODULE];

/** Each of these files is part of its neighbour among the layers, since a file costs the import about half a millisecond. */
const MERGED = {
    'host/api.js': 'host/tasks.js',
    'host/delivery.js': 'host/process.js',
    'shared/shared-queue.js': 'shared/channel.js',
    'shared/values.js': 'shared/channel.js',
    'worker/support.js': 'worker/worker.js',
};

export const folderOf = name => name.split('/')[0];

/** The modules that are loaded with these ones, in the order in which they run. */
export function inLoadingOrder(roots, importsOf) {
    const seen = new Set(), order = [];
    const visit = name => {
        if (seen.has(name))
            return;
        seen.add(name);
        importsOf(name).forEach(visit);
        order.push(name);
    };
    roots.forEach(visit);
    return order;
}

/** Takes a Map from each module's name to its text, and returns one from its name to its file, in the order of loading. */
export function layOut(modules) {
    const load = (...roots) => inLoadingOrder(roots, name => staticImportsOf(name, modules.get(name)));
    const [ofHost, ofWorker, ofWorkModule] = ['index.js', WORKER_MAIN, 'in-worker.js'].map(entry => new Set(load(entry)));
    const all = load('index.js', WORKER_MAIN, 'in-worker.js');
    const isShared = name => ofHost.has(name) && ofWorker.has(name);
    const sharedFolders = new Set(all.filter(isShared).map(folderOf));

    function fileOf(name) {
        const folder = folderOf(name);
        if (UNJOINED.includes(name))
            return name;
        // So in-worker.js loads one small file, and has the same classes as index.js.
        if (ofWorkModule.has(name))
            return 'shared/common.js';
        if (isShared(name))
            return `shared/${folder}.js`;

        // One side's few modules of the shared folders go together. The features stay apart, since the core imports none.
        const isSupport = sharedFolders.has(folder) && folder !== 'features';
        return `${ofHost.has(name) ? 'host' : 'worker'}/${isSupport ? 'support' : folder}.js`;
    }

    return new Map(all.map(name => [name, MERGED[fileOf(name)] ?? fileOf(name)]));
}

/** Where a reader of the copy finds a module: its file, and the end of its heading, as in `shared/platform.js#spawn`. */
export function placeOf(name, layout) {
    const file = layout.get(name);
    return file === name ? file : `${file}#${path.posix.relative(folderOf(name), name).replace(/\.js$/, '')}`;
}
