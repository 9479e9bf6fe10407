import GLib from 'gi://GLib';
import System from 'system';

import {environmentKey} from '../../platform/environment.js';
import {consoleLogDomain, setLocale} from '../../platform/host-state.js';
import {nicenessOf} from '../../platform/proc.js';
import type {WorkerConnection} from '../../worker/worker-connection.js';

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

/** Before 1.79.1, GJS gives no name to the timer of its collector. */
function mayBeCollectorsTimer(source: GLib.Source): boolean {
    return System.version < 17901 && !source.get_name() && source.get_priority() === GLib.PRIORITY_LOW;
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
            this.#firstSourceId ||= nextSourceId();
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
        const context = GLib.MainContext.default();
        // After any callback GJS has exactly one such timer, so a second is the user's.
        context.invoke_full(GLib.PRIORITY_HIGH, () => GLib.SOURCE_REMOVE);
        let timers = 0;
        const end = nextSourceId();
        if (end > MAX_SOURCE_IDS)
            return true;

        for (let id = 1; id < end; id++) {
            // A reference to the signal's source would keep the signal caught after the source is removed.
            const source = id === this.#connection.signalSource ? null : context.find_source_by_id(id);
            if (!source)
                continue;
            if (mayBeCollectorsTimer(source))
                timers++;
            else if (id >= this.#firstSourceId && !source.get_name()?.startsWith('[gjs'))
                return true;
        }
        return timers > 1;
    }
}
