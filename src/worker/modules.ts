// Loads work functions when they are first needed.

import Gio from 'gi://Gio';

import type {Definition} from '../channel/messages.js';
import {describe} from '../common/errors.js';
import type {WorkerHooks} from '../common/identity.js';
import {importable, respell} from '../platform/imports.js';
import {importFailed, loadFailed} from './load-failed.js';
import {haveSourcesChanged, readSources} from './sources.js';
import {connection} from './worker-connection.js';

export type Callable = (...args: unknown[]) => unknown;

/** Thrown when only a new process can try a load again. Its cause is what the module threw. */
export class NeedsNewWorker extends Error {}

/** Every task's attempt is later than this one. */
const BEFORE_ANY_ATTEMPT = -1;

const ENDLESS = 'it runs an application, or tasks of its own, as it starts, so it would start workers without end. ' +
    'Move the work functions to a module of their own, or guard the start with is_in_worker_context()';

/** The modules that have loaded, and what the others threw, by URI. */
const modules = new Map<string, {exports: Record<string, unknown>; ms: number}>();
const thrown = new Map<string, {error: unknown; count: number}>();
/** The function whose module is loading now. */
let current: Definition | null = null;
let isCalling = false;

/** See WorkerHooks for these two functions. */
function loading(): string[] {
    const above = connection.environment!.loading;
    return current ? [...above, current.uri] : above;
}

function checkModule(uri: string): void {
    // This is called for every task that a work function queues, and those need no check.
    if (isCalling && !current)
        return;

    const file = Gio.File.new_for_uri(uri);
    const isSame = (other: string): boolean => file.equal(Gio.File.new_for_uri(other));
    if (current && [...loading(), importable(current.uri)].some(isSame))
        failAsEndless();

    // A main file may also start from a timer, after it has loaded.
    const isMain = !isCalling && file.equal(Gio.File.new_for_path(connection.environment!.mainFile));
    const main = isMain && connection.inbox?.definitions.find(other => isSame(other.uri));
    if (main)
        throw loadFailed(main, ENDLESS);
}

export const hooks: WorkerHooks = {loading, checkModule};

/** Runs a work function. Unlike a main file's own timer, that may queue tasks of any module. */
export function whileCalling<T>(call: () => T): T {
    isCalling = true;
    try {
        return call();
    } finally {
        isCalling = false;
    }
}

/** Loads a function that no task needs yet. If that fails, the first task that does need it tries again. */
export function preloadFunction(number: number): void {
    try {
        loadFunction(number, BEFORE_ANY_ATTEMPT);
    } catch {
        // The host has been told.
    }
}

/**
 * Returns the function, or throws LOAD_FAILED or NeedsNewWorker. A load that has failed is tried again only for a
 * task that was queued after the failure. `attempt` tells that: it is the pool's count of failed loads at that time.
 */
export function loadFunction(number: number, attempt: number = 0): Callable {
    const {definitions, functions, failures} = connection.inbox!;
    if (functions[number])
        return functions[number];
    if (failures[number] && attempt <= failures[number].attempt)
        throw failures[number].error;

    const definition = definitions[number];
    const {uri, name} = definition;
    try {
        const {exports, ms} = loadModule(definition);
        if (typeof exports[name] !== 'function')
            throw name in exports ? 'that export is not a function' : 'the module has no such export';
        connection.send(['loaded', number, ms]);
        return functions[number] = exports[name] as Callable;
    } catch (cause) {
        connection.send(['loaded', number, null]);
        if (cause instanceof NeedsNewWorker)
            throw cause;
        const isFromModule = thrown.has(uri) && thrown.get(uri)!.error === cause;
        const error = isFromModule ? importFailed(definition, cause) : loadFailed(definition, describe(cause));
        failures[number] = {error, attempt};
        throw error;
    }
}

function loadModule(definition: Definition): {exports: Record<string, unknown>; ms: number} {
    const {uri, versions} = definition;
    const start = Date.now();
    connection.inbox!.slots.beforeLoad?.(definition);
    if (!modules.has(uri)) {
        // GJS would log a warning for a missing file, and remember the failure.
        if (!Gio.File.new_for_uri(uri).query_exists(null)) {
            const hint = 'If it is in a GResource, list that in work_module()\'s resources. ';
            throw `there is no such file. ${uri.startsWith('resource:') ? hint : ''}` +
                'If you use a bundler, give it the work module as an entry point of its own';
        }
        if (thrown.has(uri) && haveSourcesChanged(uri))
            throw new NeedsNewWorker('', {cause: thrown.get(uri)!.error});
        const hasImports = readSources(uri, thrown.has(uri), versions);
        modules.set(uri, {exports: importModule(definition, hasImports), ms: Date.now() - start});
    }
    return modules.get(uri)!;
}

function importModule(definition: Definition, hasImports: boolean): Record<string, unknown> {
    const {uri} = definition;
    const before = thrown.get(uri);
    const specifier = respell(importable(uri), before?.count ?? 0, hasImports);
    // To run an application would activate the host's again, which would start another worker.
    const application = Gio.Application.prototype;
    const {run, runAsync} = application;
    application.run = application.runAsync = failAsEndless;
    current = definition;
    try {
        return connection.waitFor(import(specifier));
    } catch (error) {
        // Only a new process can tell whether the module really fails in these cases. The very same error object is
        // one that GJS remembers from a module which this one imports. In a reused worker, or if the error has
        // changed, it may come from what the last pool or the last try left behind.
        const isRemembered = [...thrown.values()].some(earlier => earlier.error === error);
        if (isRemembered || connection.inbox!.isReused || (before && describe(error) !== describe(before.error)))
            throw new NeedsNewWorker('', {cause: error});
        thrown.set(uri, {error, count: (before?.count ?? 0) + 1});
        throw error;
    } finally {
        Object.assign(application, {run, runAsync});
        current = null;
    }
}

function failAsEndless(): never {
    const error = loadFailed(current!, ENDLESS);
    connection.inbox!.onEndless?.(error);
    throw error;
}
