// A worker goes on to another pool only if its tasks have left nothing running, and the process as they found it.

import GLib from 'gi://GLib';
import System from 'system';

import {consoleLogDomain, setLocale} from '../../platform/host-state.js';
import {nicenessOf} from '../../platform/inspect.js';
import {callFromGLib} from '../../platform/old-collector/host.js';
import type {WorkerFeature} from '../../worker/feature.js';
import {haveSourcesChanged} from '../../worker/sources.js';
import {environmentKey} from './keys.js';

/** GLib cannot list sources, so we try each id. Past this many, a new worker is cheaper. */
const MAX_SOURCE_IDS = 50_000;

/** If what tasks have left on the main loop ever finishes, it does so within this many turns. */
const MAX_TURNS = 10;

/** The sources before this one were made as the process started, and not by a task. */
let firstSourceId = 0;

/** Text that changes if a task has changed a setting of the whole process. */
function processState(): string {
    // Where GJS sets the locale for one thread, it does not tell which, so we look at what it does.
    const locale = [setLocale(null), GLib.get_charset(), GLib.DateTime.new_from_unix_utc(0)?.format('%c %A %B')];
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

/** Whether a task has left a source on the main loop. `signalSource` is one of our own. */
function hasSources(signalSource: number): boolean {
    const context = GLib.MainContext.default();
    // After any callback, GJS has exactly one timer for its collector. So a second that looks like it is the user's.
    callFromGLib(() => {});
    let timers = 0;
    const end = nextSourceId();
    if (end > MAX_SOURCE_IDS)
        return true;

    for (let id = 1; id < end; id++) {
        // A reference to the signal's source would keep the signal caught after the source is removed.
        const source = id === signalSource ? null : context.find_source_by_id(id);
        if (!source)
            continue;
        if (mayBeCollectorsTimer(source))
            timers++;
        else if (id >= firstSourceId && !source.get_name()?.startsWith('[gjs'))
            return true;
    }
    return timers > 1;
}

export const reuse: WorkerFeature = {
    join({info, features}, host) {
        if (!info.isShared)
            return;

        let state = '';
        features.reuse = {
            wasUsed: firstSourceId > 0,
            mayServe() {
                host.dieWithHost();
                state = processState();
                firstSourceId ||= nextSourceId();
                return !haveSourcesChanged();
            },
            stay() {
                const signalSource = host.outliveHost();
                for (let turns = 0; turns < MAX_TURNS && host.turn(false); turns++);
                if (processState() !== state || hasSources(signalSource))
                    return false;
                host.send(['unused']);
                return true;
            },
        };
    },
};
