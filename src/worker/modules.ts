import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {describe, WorkerError, workerError} from '../common/errors.js';
import type {Export} from '../channel/messages.js';
import type {Connection} from './connection.js';

type Callable = (...args: unknown[]) => unknown;

const IMPORTS_ONLY_ASCII = System.version >= 18200 && System.version < 18600;
const openFolders = new Map<string, GLib.IOChannel>();

/** A URI for the same file that GJS can import. Throws the reason if there is none. */
function importable(uri: string): string {
    // GJS would log a warning for this, and remember the failure.
    const file = Gio.File.new_for_uri(uri);
    if (!file.query_exists(null))
        throw 'there is no such file';

    // We reach the last folder whose name is not ASCII through a descriptor.
    const [, folder, rest] = (IMPORTS_ONLY_ASCII && /^(.*%[89A-F][^/]*)(.*)/.exec(file.get_uri())) || [];
    if (!folder)
        return uri;
    if (!rest || !file.is_native())
        throw 'GJS 1.82 and 1.84 cannot import a module whose name is not ASCII';
    if (!openFolders.has(folder))
        openFolders.set(folder, GLib.IOChannel.new_file(GLib.filename_from_uri(folder)[0], 'r'));
    return `file:///proc/self/fd/${openFolders.get(folder)!.unix_get_fd()}${rest}`;
}

/** Loads work functions when they are first needed. */
export class Modules {
    private readonly exports: Export[] = [];
    private readonly loaded: Callable[] = [];
    private readonly resources = new Set<string>();
    private readonly connection: Connection;

    constructor(connection: Connection) {
        this.connection = connection;
    }

    define(definition: Export): void {
        this.exports.push(definition);
    }

    nameOf(index: number): string {
        return this.exports[index].name;
    }

    /** Throws LOAD_FAILED. */
    get(index: number): Callable {
        return this.loaded[index] ??= this.load(this.exports[index]);
    }

    private load({uri, name, resources}: Export): Callable {
        let reason;
        try {
            for (const path of resources.filter(resource => !this.resources.has(resource))) {
                Gio.resources_register(Gio.Resource.load(path));
                this.resources.add(path);
            }
            const module = this.connection.waitFor(import(importable(uri)));
            if (typeof module[name] === 'function')
                return module[name];
            reason = name in module ? 'that export is not a function' : 'the module has no such export';
        } catch (error) {
            const {fileName, lineNumber} = error instanceof SyntaxError ? error as {fileName?: string; lineNumber?: number} : {};
            reason = fileName ? `${describe(error)} (${fileName}:${lineNumber})` : describe(error);
        }
        throw workerError(WorkerError.LOAD_FAILED, `Cannot load ${name} from ${uri}: ${reason}`);
    }
}
