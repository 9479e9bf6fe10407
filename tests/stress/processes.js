// Does to the workers, and to the host, what somebody outside might.

import Gio from 'gi://Gio';

import {OWN_PID, read} from '../fixtures/os.js';
import {pick} from '../fixtures/random.js';
import {note, now} from './journal.js';
import {quietly, wrap} from './stalls.js';

const SIGKILL = 9;
let spawned = [];

/** The workers that the library has killed, and the most that one of them had run, or waited for a processor. */
export const killedByLibrary = {pids: new Set(), busyMs: 0};

const pidOf = child => Number(quietly(() => child.get_identifier()));

export function watchProcesses() {
    wrap(Gio.SubprocessLauncher, 'spawnv', (_, call) => {
        const child = call();
        spawned = [...spawned.filter(pidOf), child];
        return child;
    });
    for (const name of ['force_exit', 'send_signal']) {
        wrap(Gio.Subprocess, name, (child, call) => {
            const [running = 0, waiting = 0] = read(`/proc/${pidOf(child)}/schedstat`).split(' ').map(Number);
            killedByLibrary.pids.add(pidOf(child));
            killedByLibrary.busyMs = Math.max(killedByLibrary.busyMs, (running + waiting) / 1e6);
            return call();
        });
    }
}

/** A worker of this pool; or with null, any: one that starts, leaves or is unused too. */
function pickWorker(poolName) {
    const isWanted = pid => poolName ? read(`/proc/${pid}/comm`).trim() === poolName : /gjs[^\0/]*\0-m\0/.test(read(`/proc/${pid}/cmdline`));
    return pick(spawned.filter(child => pidOf(child) && isWanted(pidOf(child))));
}

/** Says whom it has killed and when, if anybody. */
export function killWorker(poolName) {
    const child = pickWorker(poolName), pid = child && pidOf(child), at = now();
    if (!pid)
        return null;
    note(`worker ${pid} is killed`);
    quietly(() => child.send_signal(SIGKILL));
    return {pid, at};
}

/** A shell does it, because the host may be blocked or stopped when the time is up. */
function stop(who, pid, ms) {
    note(`${who} ${pid} gets SIGSTOP for ${ms} ms`);
    const argv = ['/bin/sh', '-c', 'kill -s STOP "$0" && sleep "$1"; kill -s CONT "$0"', String(pid), String(ms / 1000)];
    Gio.Subprocess.new(argv, Gio.SubprocessFlags.STDOUT_SILENCE | Gio.SubprocessFlags.STDERR_SILENCE);
}

export const stopHost = ms => stop('the host', OWN_PID, ms);

export function stopWorker(poolName, ms) {
    const child = pickWorker(poolName), pid = child && pidOf(child);
    if (pid)
        stop('worker', pid, ms);
    return Boolean(pid);
}
