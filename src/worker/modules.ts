import Gio from 'gi://Gio';

import {describe, WorkerError, workerError} from '../wire/errors.js';
import type {Export} from '../wire/messages.js';
import type {Link} from './link.js';

type Callable = (...args: unknown[]) => unknown;

/** Loads work functions when they are first needed. */
export class Modules {
    private readonly exports: Export[] = [];
    private readonly loaded: Callable[] = [];
    private readonly resources = new Set<string>();
    private readonly link: Link;

    constructor(link: Link) {
        this.link = link;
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
            // GJS would log a warning for this, and remember the failure.
            if (!Gio.File.new_for_uri(uri).query_exists(null))
                throw 'there is no such file';

            const module = this.link.waitFor(import(uri));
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
