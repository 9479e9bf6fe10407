import Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import type {Definition} from '../channel/messages.js';
import {describe} from '../common/errors.js';
import type {WorkerHooks} from '../common/identity.js';
import {importable, respell} from '../platform/imports.js';
import {OWN_CLASSES} from '../features/values/classes.js';
import type {WorkerConnection} from './worker-connection.js';
import {importFailed, loadFailed} from './load-failed.js';
import {Sources} from './sources.js';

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
    readonly classes = OWN_CLASSES;
    /** Reports that the module which is loading must fail, and exits: its code may never return. */
    onEndless: ((error: GLib.Error) => void) | null = null;

    readonly #connection: WorkerConnection;
    readonly #loadingAbove: string[];
    readonly #sources = new Sources();
    readonly #resources = new Set<string>();
    /** By URI. */
    readonly #modules = new Map<string, {exports: Record<string, unknown>; ms: number}>();
    readonly #thrown = new Map<string, {error: unknown; count: number}>();
    /** By number. */
    #functions: Callable[] = [];
    #failures: {error: GLib.Error; attempt: number}[] = [];
    #current: Definition | null = null;
    #isCalling = false;
    #isReused = false;

    constructor(connection: WorkerConnection, loadingAbove: string[]) {
        this.#connection = connection;
        this.#loadingAbove = loadingAbove;
    }

    get loading(): string[] {
        return this.#current ? [...this.#loadingAbove, this.#current.uri] : this.#loadingAbove;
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

    whileCalling<T>(call: () => T): T {
        this.#isCalling = true;
        try {
            return call();
        } finally {
            this.#isCalling = false;
        }
    }

    /** Whether a file that has been loaded is different on disk now. */
    haveChanged(): boolean {
        return this.#sources.haveChanged();
    }

    /** The next pool has its own numbers. */
    forgetFunctions(): void {
        this.#functions = [];
        this.#failures = [];
        this.#isReused = true;
    }

    has(number: number): boolean {
        return number in this.#functions;
    }

    /** A failure is left for the first task that needs the function. */
    preload(number: number): void {
        try {
            this.get(number, -1);
        } catch {
            // The host has been told.
        }
    }

    /** Throws LOAD_FAILED or NeedsNewWorker. Tasks of the attempt that failed get its error again. */
    get(number: number, attempt: number = 0): Callable {
        if (this.#functions[number])
            return this.#functions[number];
        if (attempt <= this.#failures[number]?.attempt)
            throw this.#failures[number].error;

        const connection = this.#connection;
        const definition = connection.inbox!.definitions[number], {uri, name} = definition;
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
        const {uri, resources, versions} = definition, start = Date.now();
        for (const path of resources.filter(resource => !this.#resources.has(resource))) {
            this.#sources.addResource(path);
            Gio.resources_register(Gio.Resource.load(path));
            this.#resources.add(path);
        }
        if (!this.#modules.has(uri)) {
            // GJS would log a warning for a missing file, and remember the failure.
            if (!Gio.File.new_for_uri(uri).query_exists(null)) {
                const hint = 'If it is in a GResource, list that in work_module()\'s resources. ';
                throw `there is no such file. ${uri.startsWith('resource:') ? hint : ''}` +
                    'If you use a bundler, give it the work module as an entry point of its own';
            }
            if (this.#thrown.has(uri) && this.#sources.haveChanged(uri))
                throw new NeedsNewWorker('', {cause: this.#thrown.get(uri)!.error});
            const hasImports = this.#sources.prepare(uri, this.#thrown.has(uri), versions);
            this.#modules.set(uri, {exports: this.#import(definition, hasImports), ms: Date.now() - start});
        }
        return this.#modules.get(uri)!;
    }

    #import(definition: Definition, hasImports: boolean): Record<string, unknown> {
        const {uri} = definition, before = this.#thrown.get(uri);
        const specifier = respell(importable(uri), before?.count ?? 0, hasImports);
        // To run an application would activate the host's again, which would start another worker.
        const application = Gio.Application.prototype, {run, runAsync} = application;
        application.run = application.runAsync = (): never => this.#failAsEndless();
        this.#current = definition;
        try {
            return this.#connection.waitFor(import(specifier));
        } catch (error) {
            // The very same error is one that GJS remembers, from a module that this one imports. A different
            // one may come from what the last try, or the last pool, left behind.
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
