// How a worker's process is started.

import Gio from 'gi://Gio';
import type GLib from 'gi://GLib';
import System from 'system';

import {Descriptor, type Environment} from '../channel/messages.js';
import {hostingWorker} from '../common/identity.js';
import {duplicate} from '../platform/descriptors.js';
import {isGnomeShell} from '../platform/gnome-shell.js';
import {consoleLogDomain, setLocale, type HostState} from '../platform/host-state.js';
import {cannotStart, findInterpreter, findProgram, isBusyBox} from '../platform/programs.js';
import {moveToScope} from '../platform/scopes.js';
import {addedSearchPaths} from '../platform/search-paths.js';
import {socketPairs} from '../platform/sockets.js';
import {spawn} from '../platform/spawn.js';
import {startWatchdog} from '../platform/watchdog.js';
import {giveProgram, programArgs} from './program.js';

/**
 * These variables would have a worker write to the host's coverage files and captures, or hang. Only the option `env`
 * passes them on.
 */
const HOST_ONLY = [
    'GJS_COVERAGE_OUTPUT', 'GJS_COVERAGE_PREFIXES', 'GJS_ENABLE_PROFILER', 'GJS_TRACE_FD',
    'SYSPROF_CONTROL_FD', 'SYSPROF_TRACE_FD',
];

export interface LaunchOptions {
    interpreter: string | null;
    env: Record<string, string>;
    niceness: number;
    /** What a feature adds to the state that a worker takes over from its host. */
    readAppState?: () => Partial<HostState>;
}

/** Everything that decides what a worker process is like. */
export interface Plan extends LaunchOptions {
    argv: string[];
    environment: Environment;
    /** Whether the kernel signals the worker when the host dies. */
    diesWithHost: boolean;
    isPlain: boolean;
}

export interface Child {
    subprocess: Gio.Subprocess;
    /** This is empty if the process has ended already. */
    pid: string;
    messages: Gio.Socket;
    files: Gio.Socket;
    /** Ends the watchdog, and a request for a scope that is still under way. */
    cleanUp: () => void;
}

function readHostState({env, readAppState}: LaunchOptions): HostState {
    return {
        ...addedSearchPaths(),
        locale: Object.keys(env).some(name => /^(LANG$|LC_)/.test(name)) ? null : setLocale(null),
        logDomain: consoleLogDomain(),
        hasFormat: 'format' in String.prototype,
        ...readAppState?.(),
    };
}

/**
 * The worker is launched through a chain of tools. Each sets one thing that GJS cannot, and then becomes the next
 * program, so there is still one process. A plain plan leaves out the tools that a pool can do without, in case one
 * of them is at fault. Throws SPAWN_FAILED.
 */
export function makePlan(options: LaunchOptions, plain: boolean): Plan {
    const {interpreter, niceness} = options;
    const setpriv = plain ? null : findProgram('setpriv', path => !isBusyBox(path));
    const ionice = findProgram('ionice');
    const ioniced = ionice !== null && !plain;
    const nice = niceness === 0 ? null : findProgram('nice');
    const prlimit = isGnomeShell() && !plain ? findProgram('prlimit') : null;
    const argv = [
        // SIGUSR2 kills like SIGKILL, but a worker that is unused can catch it, and leave in good order.
        ...setpriv ? [setpriv, '--pdeathsig', 'USR2'] : [],
        ...ioniced ? [ionice, '-t', '-c', '2', '-n', '4'] : [],
        ...nice ? [nice, '-n', String(niceness)] : [],
        // The Shell raises its own limit on descriptors, and puts the usual one back for its children. So do we.
        ...prlimit ? [prlimit, '--nofile=1024:'] : [],
        findInterpreter(interpreter), ...programArgs(),
    ];
    const host = readHostState(options);
    const loading = hostingWorker()?.loading() ?? [];
    const environment = {host, ionice, ioniced, mainFile: System.programPath ?? '', loading};
    return {...options, argv, environment, diesWithHost: setpriv !== null, isPlain: plain};
}

export function spawnError(plan: Plan, reason: string): GLib.Error {
    return cannotStart(`${reason}. Tried: ${plan.argv.join(' ')}`);
}

/** Starts the process, without waiting for it. Throws if it cannot. */
export function launch(plan: Plan): Child {
    const pairs = socketPairs(2);
    const [[messages, theirMessages], [files, theirFiles]] = pairs;
    try {
        // With INHERIT_FDS and an absolute path, GLib need not fork the host, which takes 20 ms in GNOME Shell.
        const subprocess = spawn(plan.argv, Gio.SubprocessFlags.INHERIT_FDS, launcher => {
            launcher.take_fd(duplicate(theirMessages.get_fd()), Descriptor.MESSAGES);
            launcher.take_fd(duplicate(theirFiles.get_fd()), Descriptor.FILES);
            giveProgram(launcher);
            HOST_ONLY.forEach(name => launcher.unsetenv(name));
            Object.entries(plan.env).forEach(([name, value]) => launcher.setenv(name, value, true));
        });
        const pid = subprocess.get_identifier() ?? '';
        // The watchdog may need these two descriptors.
        theirMessages.close();
        theirFiles.close();
        const endings = [moveToScope(subprocess, plan.niceness > 0)];
        if (pid && !plan.diesWithHost)
            endings.push(startWatchdog(pid));
        const cleanUp = (): void => endings.forEach(end => end());
        return {subprocess, pid, messages, files, cleanUp};
    } catch (error) {
        pairs.flat().forEach(socket => socket.close());
        throw error;
    }
}
