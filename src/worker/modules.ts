import Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import type {Definition} from '../channel/messages.js';
import {describe} from '../common/errors.js';
import type {WorkerHooks} from '../common/identity.js';
import {importable, respell} from '../platform/imports.js';
import {importFailed, loadFailed} from './load-failed.js';
import {Sources} from './sources.js';
import type {WorkerConnection} from './worker-connection.js';

export type Callable = (...args: unknown[]) => unknown;

/** Thrown when only a new process can try a load again. Its cause is what the module threw. */
export class NeedsNewWorker extends Error {}

const ENDLESS = 'it runs an application, or tasks of its own, as it starts, so it would start workers without end. ' +
    'Move the work functions to a module of their own, or guard the start with is_in_worker_context()';

function isSameFile(a: string, b: string): boolean {
    return Gio.File.new_for_uri(a).equal(Gio.File.new_for_uri(b));
}

/** Loads work functions when they are first needed. */
export class Modules implements WorkerHooks {
    readonly sources = new Sources();
    /** This reports that the module which is loading must fail. It then exits, as the module may never return. */
    onEndless: ((error: GLib.Error) => void) | null = null;

    readonly #connection: WorkerConnection;
    /** The modules that have loaded, and what the others threw, by URI. */
    readonly #modules = new Map<string, {exports: Record<string, unknown>; ms: number}>();
    readonly #thrown = new Map<string, {error: unknown; count: number}>();
    /** The functions that have loaded, and why the others have not, by their number in the present pool. */
    #functions: Callable[] = [];
    #failures: {error: GLib.Error; attempt: number}[] = [];
    /** The function whose module is loading now. */
    #current: Definition | null = null;
    #isCalling = false;
    #isReused = false;

    constructor(connection: WorkerConnection) {
        this.#connection = connection;
    }

    get loading(): string[] {
        const {loading} = this.#connection.start!.environment;
        return this.#current ? [...loading, this.#current.uri] : loading;
    }

    checkModule(uri: string): void {
        if (this.#current && [...this.loading, importable(this.#current.uri)].some(other => isSameFile(uri, other)))
            this.#failAsEndless();
        // A main file may also start from a timer, after it has loaded.
        const main = this.#isCalling
            ? undefined
            : this.#connection.inbox?.definitions.find(other => other.isMain && isSameFile(uri, other.uri));
        if (main)
            throw loadFailed(main, ENDLESS);
    }

    /** Runs a work function. Unlike a main file's own timer, that may queue tasks of any module. */
    whileCalling<T>(call: () => T): T {
        this.#isCalling = true;
        try {
            return call();
        } finally {
            this.#isCalling = false;
        }
    }

    /** Call it before the worker joins another pool, which has its own numbers for functions. */
    forgetFunctions(): void {
        this.#functions = [];
        this.#failures = [];
        this.#isReused = true;
    }

    has(number: number): boolean {
        return number in this.#functions;
    }

    /** Loads a function that no task needs yet. If that fails, the first task that does need it tries again. */
    preload(number: number): void {
        try {
            this.get(number, -1);
        } catch {
            // The host has been told.
        }
    }

    /**
     * Returns the function, or throws LOAD_FAILED or NeedsNewWorker. A load that has failed is tried again only for a
     * later attempt, which is that of a task queued after the failure.
     */
    get(number: number, attempt: number = 0): Callable {
        if (this.#functions[number])
            return this.#functions[number];
        if (attempt <= this.#failures[number]?.attempt)
            throw this.#failures[number].error;

        const connection = this.#connection;
        const definition = connection.inbox!.definitions[number];
        const {uri, name} = definition;
        try {
            const {exports, ms} = this.#load(definition);
            if (typeof exports[name] !== 'function')
                throw name in exports ? 'that export is not a function' : 'the module has no such export';
            connection.send(['loaded', number, ms]);
            return this.#functions[number] = exports[name] as Callable;
        } catch (cause) {
            connection.send(['loaded', number, null]);
            if (cause instanceof NeedsNewWorker)
                throw cause;
            const isFromModule = this.#thrown.has(uri) && this.#thrown.get(uri)!.error === cause;
            const error = isFromModule ? importFailed(definition, cause) : loadFailed(definition, describe(cause));
            this.#failures[number] = {error, attempt};
            throw error;
        }
    }

    #load(definition: Definition): {exports: Record<string, unknown>; ms: number} {
        const {uri, versions} = definition;
        const start = Date.now();
        this.#connection.inbox!.slots.beforeLoad?.(definition);
        if (!this.#modules.has(uri)) {
            // GJS would log a warning for a missing file, and remember the failure.
            if (!Gio.File.new_for_uri(uri).query_exists(null)) {
                const hint = 'If it is in a GResource, list that in work_module()\'s resources. ';
                throw `there is no such file. ${uri.startsWith('resource:') ? hint : ''}` +
                    'If you use a bundler, give it the work module as an entry point of its own';
            }
            if (this.#thrown.has(uri) && this.sources.haveChanged(uri))
                throw new NeedsNewWorker('', {cause: this.#thrown.get(uri)!.error});
            const hasImports = this.sources.prepare(uri, this.#thrown.has(uri), versions);
            this.#modules.set(uri, {exports: this.#import(definition, hasImports), ms: Date.now() - start});
        }
        return this.#modules.get(uri)!;
    }

    #import(definition: Definition, hasImports: boolean): Record<string, unknown> {
        const {uri} = definition;
        const before = this.#thrown.get(uri);
        const specifier = respell(importable(uri), before?.count ?? 0, hasImports);
        // To run an application would activate the host's again, which would start another worker.
        const application = Gio.Application.prototype;
        const {run, runAsync} = application;
        application.run = application.runAsync = (): never => this.#failAsEndless();
        this.#current = definition;
        try {
            return this.#connection.waitFor(import(specifier));
        } catch (error) {
            // Only a new process can tell whether the module really fails in these cases. The very same error object is
            // one that GJS remembers from a module which this one imports. In a reused worker, or if the error has
            // changed, it may come from what the last pool or the last try left behind.
            const isRemembered = [...this.#thrown.values()].some(earlier => earlier.error === error);
            if (isRemembered || this.#isReused || (before && describe(error) !== describe(before.error)))
                throw new NeedsNewWorker('', {cause: error});
            this.#thrown.set(uri, {error, count: (before?.count ?? 0) + 1});
            throw error;
        } finally {
            Object.assign(application, {run, runAsync});
            this.#current = null;
        }
    }

    #failAsEndless(): never {
        const error = loadFailed(this.#current!, ENDLESS);
        this.onEndless?.(error);
        throw error;
    }
}
