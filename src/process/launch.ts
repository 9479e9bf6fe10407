import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {TempFile} from '../channel/temp-file.js';
import {duplicate} from '../platform/descriptors.js';
import {describe, WorkerError, workerError} from '../common/errors.js';
import {Descriptor} from '../channel/messages.js';
import type {Environment} from '../channel/messages.js';
import {findInterpreter, findProgram} from '../platform/programs.js';
import {addedSearchPaths} from '../platform/search-paths.js';
import {socketPairs} from '../platform/sockets.js';
import type {SocketPair} from '../platform/sockets.js';
import {WORKER_SCRIPT} from './worker-script.js';

export interface LaunchOptions {
    interpreter: string | null;
    env: Record<string, string>;
    niceness: number;
}

/** Everything that decides what a worker process is like. */
export interface Plan {
    /** Workers whose plans have the same key can stand in for each other. */
    key: string;
    argv: string[];
    env: Record<string, string>;
    environment: Environment;
    /** Whether the kernel kills the worker when the host dies. */
    diesWithHost: boolean;
}

export interface Child {
    subprocess: Gio.Subprocess;
    watchdog: Gio.Subprocess | null;
    messages: Gio.Socket;
    files: Gio.Socket;
    /** The host keeps both ends. */
    tickets: SocketPair;
}

/**
 * Each tool sets one thing that GJS cannot, and then becomes the next program, so there is still one
 * process. `plain` leaves out those that BusyBox has under the same name with other options.
 */
export function makePlan({interpreter, env, niceness}: LaunchOptions, plain: boolean): Plan {
    const setpriv = plain ? null : findProgram('setpriv');
    const ionice = findProgram('ionice');
    const ioniced = ionice !== null && !plain;
    const nice = niceness === 0 ? null : findProgram('nice');
    const argv = [
        ...setpriv ? [setpriv, '--pdeathsig', 'KILL'] : [],
        ...ioniced ? [ionice, '-t', '-c', '2', '-n', '4'] : [],
        ...nice ? [nice, '-n', String(niceness)] : [],
        findInterpreter(interpreter), `/proc/self/fd/${Descriptor.SCRIPT}`,
    ];
    const environment = {...addedSearchPaths(), ionice, ioniced};
    const variables = [GLib.get_environ().sort(), Object.entries(env).sort()];
    const key = JSON.stringify([argv, environment, variables, GLib.get_current_dir()]);
    return {key, argv, env, environment, diesWithHost: setpriv !== null};
}

export function spawnError(plan: Plan, reason: string): GLib.Error {
    return workerError(WorkerError.SPAWN_FAILED, `Cannot start a worker: ${reason}. Tried: ${plan.argv.join(' ')}`);
}

/** Throws SPAWN_FAILED. */
export function launch(plan: Plan): Child {
    // With INHERIT_FDS and an absolute path, GLib need not fork the host, which takes 20 ms in GNOME Shell.
    const launcher = new Gio.SubprocessLauncher({flags: Gio.SubprocessFlags.INHERIT_FDS});
    const script = new TempFile([WORKER_SCRIPT]);
    let pairs: SocketPair[] = [];
    try {
        pairs = socketPairs(3);
        const [messages, files, tickets] = pairs;
        launcher.take_fd(duplicate(messages[1].get_fd()), Descriptor.MESSAGES);
        launcher.take_fd(duplicate(files[1].get_fd()), Descriptor.FILES);
        launcher.take_fd(duplicate(tickets[1].get_fd()), Descriptor.TICKETS);
        while (!script.step());
        launcher.take_fd(duplicate(script.fd), Descriptor.SCRIPT);
        for (const [name, value] of Object.entries(plan.env))
            launcher.setenv(name, value, true);

        const subprocess = launcher.spawnv(plan.argv);
        messages[1].close();
        files[1].close();
        const watchdog = plan.diesWithHost ? null : startWatchdog(subprocess);
        return {subprocess, watchdog, messages: messages[0], files: files[0], tickets};
    } catch (error) {
        pairs.flat().forEach(socket => socket.close());
        throw spawnError(plan, describe(error));
    } finally {
        launcher.close();
        script.close();
    }
}

/** Stands in for `setpriv`: a shell that kills the worker when our end of its input closes. */
function startWatchdog(worker: Gio.Subprocess): Gio.Subprocess | null {
    const pid = worker.get_identifier();
    try {
        const argv = ['/bin/sh', '-c', 'trap "" INT HUP; read line; kill -9 "$1"', 'gjs-workers-watchdog', pid!];
        return pid ? Gio.Subprocess.new(argv, Gio.SubprocessFlags.STDIN_PIPE | Gio.SubprocessFlags.STDERR_SILENCE) : null;
    } catch {
        return null; // The worker still exits with the host, unless it is spinning.
    }
}
