import GLib from 'gi://GLib';

import {environmentKey} from '../platform/environment.js';
import {consoleLogDomain, setLocale} from '../platform/host-state.js';
import {nicenessOf} from '../platform/proc.js';
import {OWN_SOURCE} from '../platform/worker-loop.js';
import type {WorkerConnection} from './worker-connection.js';

/** GLib cannot list sources, so we try each id. Past this many, a new worker is cheaper. */
const MAX_SOURCE_IDS = 50_000;

/** Enough turns for what tasks have left to be done, if it ever will be. */
const MAX_TURNS = 10;

function processState(): string {
    // Where GJS sets the locale for one thread, it does not tell which, so we look at what it does.
    const locale = [setLocale(null), GLib.get_charset(), GLib.DateTime.new_from_unix_utc(0)!.format('%c %A %B')];
    const hasOwnContext = Boolean(GLib.MainContext.get_thread_default());
    return JSON.stringify([environmentKey(), locale, consoleLogDomain(), nicenessOf('self'), hasOwnContext]);
}

function nextSourceId(): number {
    const source = GLib.idle_source_new(), id = source.attach(null);
    source.destroy();
    return id;
}

/** A worker goes on to another pool only if its tasks have left nothing running, and the process as they found it. */
export class Reuse {
    readonly #connection: WorkerConnection;
    #state = '';
    #firstSourceId = 0;

    constructor(connection: WorkerConnection) {
        this.#connection = connection;
    }

    join(isShared: boolean): void {
        this.#connection.dieWithHost();
        if (isShared) {
            this.#state = processState();
            this.#firstSourceId = nextSourceId();
        }
    }

    /** Says whether it has. */
    becomeUnused(): boolean {
        const connection = this.#connection;
        connection.outliveHost();
        for (let turns = 0; turns < MAX_TURNS && connection.turn(false); turns++);
        if (processState() !== this.#state || this.#hasSources())
            return false;
        connection.send(['unused']);
        return true;
    }

    #hasSources(): boolean {
        const context = GLib.MainContext.default(), end = nextSourceId();
        for (let id = this.#firstSourceId; id < end; id++) {
            const source = id === this.#connection.signalSource ? null : context.find_source_by_id(id);
            const name = source?.get_name() ?? '';
            if ((source && name !== OWN_SOURCE && !name.startsWith('[gjs] ')) || end - id > MAX_SOURCE_IDS)
                return true;
        }
        return false;
    }
}
