// Loads work functions when they are first needed.

import Gio from 'gi://Gio';
import System from 'system';

import type {Definition} from '../channel/messages.js';
import {attempt, describe, Refusal} from '../common/errors.js';
import type {WorkerHooks} from '../common/identity.js';
import {now} from '../platform/clock.js';
import {importable, respell} from '../platform/imports.js';
import type {Callable, Inbox} from './inbox.js';
import {importFailed, loadFailed} from './load-failed.js';
import {haveSourcesChanged, readSources} from './sources.js';
import {connection} from './worker-connection.js';

/** Thrown when only a new process can try a load again. Its cause is what the module threw. */
export class NeedsNewWorker extends Error {}

/** As a count of failed loads, this is less than that of any task. */
const BEFORE_ANY_TASK = -1;

const ENDLESS = 'it runs an application, or tasks of its own, as it starts, so it would start workers without end. ' +
    'Move the work functions to a module of their own, or guard the start with is_in_worker_context()';

interface LoadedModule {
    exports: Record<string, unknown>;
    /** How long it took to load. */
    ms: number;
}

/** The modules that have loaded, and what the others threw, by URI. */
const modules = new Map<string, LoadedModule>();
const thrown = new Map<string, {error: unknown; count: number}>();
/** The function whose module is loading now. */
let current: Definition | null = null;
let isCalling = false;

/** See WorkerHooks for these two functions. */
function loading(): string[] {
    const above = connection.environment.loading;
    return current ? [...above, current.uri] : above;
}

function checkModule(uri: string): void {
    // This is called for every task that a work function queues, and those need no check.
    if (isCalling && !current)
        return;

    const file = Gio.File.new_for_uri(uri);
    const isSame = (other: string): boolean => file.equal(Gio.File.new_for_uri(other));
    if (current && [...loading(), importable(current.uri)].some(isSame))
        failAsEndless(current);

    // A main file may also start from a timer, after it has loaded.
    const isMain = !isCalling && file.equal(Gio.File.new_for_path(connection.environment.mainFile));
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
export function preloadFunction(inbox: Inbox, number: number): void {
    attempt(() => loadFunction(inbox, number, BEFORE_ANY_TASK)); // The host is told of a failure.
}

/**
 * Returns the function, or throws LOAD_FAILED or NeedsNewWorker. A load that has failed is tried again only for a
 * task that was queued after the failure. `failedLoads` is the pool's count of those when the task was queued.
 */
export function loadFunction(inbox: Inbox, number: number, failedLoads: number = 0): Callable {
    const {definitions, functions, failures} = inbox;
    if (functions[number])
        return functions[number];
    if (failures[number] && failedLoads <= failures[number].failedLoads)
        throw failures[number].error;

    const definition = definitions[number];
    const {uri, name} = definition;
    try {
        const {exports, ms} = loadModule(inbox, definition);
        if (typeof exports[name] !== 'function')
            throw new Refusal(name in exports ? 'that export is not a function' : 'the module has no such export');
        connection.send(['loaded', number, ms]);
        return functions[number] = exports[name] as Callable;
    } catch (cause) {
        connection.send(['loaded', number, null]);
        if (cause instanceof NeedsNewWorker)
            throw cause;
        const isFromModule = thrown.has(uri) && thrown.get(uri)?.error === cause;
        const error = isFromModule ? importFailed(definition, cause) : loadFailed(definition, describe(cause));
        failures[number] = {error, failedLoads};
        throw error;
    }
}

function loadModule(inbox: Inbox, definition: Definition): LoadedModule {
    const {uri, versions, resources} = definition;
    const start = now();
    inbox.features.registerResources?.(resources);
    const known = modules.get(uri);
    if (known)
        return known;

    // GJS would log a warning for a missing file, and remember the failure.
    if (!Gio.File.new_for_uri(uri).query_exists(null)) {
        const hint = 'If it is in a GResource, list that in work_module()\'s resources. ';
        throw new Refusal(`there is no such file. ${uri.startsWith('resource:') ? hint : ''}` +
            'If you use a bundler, give it the work module as an entry point of its own');
    }
    const before = thrown.get(uri);
    if (before && haveSourcesChanged(uri))
        throw new NeedsNewWorker('', {cause: before.error});
    const hasImports = readSources(uri, before !== undefined, versions);
    const loaded = {exports: importModule(inbox, definition, hasImports), ms: Math.round(now() - start)};
    modules.set(uri, loaded);
    return loaded;
}

function importModule(inbox: Inbox, definition: Definition, hasImports: boolean): LoadedModule['exports'] {
    const {uri} = definition;
    const before = thrown.get(uri);
    const specifier = respell(importable(uri), before?.count ?? 0, hasImports);
    // To run an application would activate the host's again, which would start another worker.
    const application: Record<'run' | 'runAsync', unknown> = Gio.Application.prototype;
    const {run, runAsync} = application;
    application.run = application.runAsync = () => failAsEndless(definition);
    current = definition;
    try {
        return connection.waitFor(import(specifier) as Promise<LoadedModule['exports']>);
    } catch (error) {
        // Only a new process can tell whether the module really fails in these cases. The very same error object is
        // one that GJS remembers from a module which this one imports. In a reused worker, or if the error has
        // changed, it may come from what the last pool or the last try left behind.
        const isRemembered = [...thrown.values()].some(earlier => earlier.error === error);
        const hasChanged = before && describe(error) !== describe(before.error);
        if (isRemembered || hasChanged || inbox.features.reuse?.wasUsed)
            throw new NeedsNewWorker('', {cause: error});
        thrown.set(uri, {error, count: (before?.count ?? 0) + 1});
        throw error;
    } finally {
        Object.assign(application, {run, runAsync});
        current = null;
    }
}

function failAsEndless(definition: Definition): never {
    const error = loadFailed(definition, ENDLESS);
    if (!connection.inbox?.onEndless)
        throw error;
    connection.inbox.onEndless(error);
    return System.exit(0);
}
