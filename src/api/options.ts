import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {LaunchOptions} from '../process/launch.js';
import {
    checkBoolean, checkCallback, checkCancellable, checkInteger, checkOptions, checkString, INT_MAX, INT_MIN, wrongType,
} from './checks.js';
import type {RunOptions, WorkerOptions} from './types.js';

export const WORKER_OPTIONS = ['name', 'interpreter', 'env', 'niceness', 'max_queued'];
const RUN_OPTIONS = ['priority', 'cancellable', 'progress', 'timeout', 'kill_on_cancel'];

export interface Settings extends LaunchOptions {
    name: string;
    maxQueued: number;
}

export interface RunSettings {
    priority: number;
    cancellable: Gio.Cancellable | null;
    progress: ((value: unknown) => void) | null;
    /** 0 for none. */
    timeout: number;
    killOnCancel: boolean;
}

export function readWorkerOptions({name = 'gjs-worker', interpreter, env, niceness, max_queued}: WorkerOptions): Settings {
    return {
        name: checkString('name', name),
        interpreter: interpreter === undefined || interpreter === null ? null : checkString('interpreter', interpreter),
        env: readEnv(env ?? {}),
        niceness: checkInteger('niceness', niceness ?? 0, -20, 19),
        maxQueued: checkInteger('max_queued', max_queued ?? 1_000_000, 1, Number.MAX_SAFE_INTEGER),
    };
}

function readEnv(env: unknown): Record<string, string> {
    if (typeof env !== 'object' || Array.isArray(env))
        throw wrongType('env', 'an object of strings', env);

    return Object.fromEntries(Object.entries(env as object).map(([name, value]) => {
        if (!/^[^=\0]+$/.test(name))
            throw wrongType('a name in env', 'non-empty, without "=" or NUL', name);
        return [name, checkString(`env.${name}`, value)];
    }));
}

export function checkPriority(priority: unknown): number {
    return checkInteger('priority', priority, INT_MIN, INT_MAX);
}

const DEFAULTS: RunSettings = {priority: 0, cancellable: null, progress: null, timeout: 0, killOnCancel: false};

export function readRunOptions(options: RunOptions | undefined): RunSettings {
    if (options === undefined)
        return DEFAULTS;

    const {priority = GLib.PRIORITY_DEFAULT, cancellable, progress, timeout = Infinity, kill_on_cancel = false} = checkOptions(options, RUN_OPTIONS);
    if (typeof timeout !== 'number')
        throw wrongType('timeout', 'a number of milliseconds', timeout);
    if (!(timeout > 0))
        throw new RangeError(`timeout must be above 0, not ${timeout}`);

    return {
        priority: checkPriority(priority),
        cancellable: checkCancellable(cancellable),
        progress: checkCallback('progress', progress),
        timeout: timeout === Infinity ? 0 : timeout,
        killOnCancel: checkBoolean('kill_on_cancel', kill_on_cancel),
    };
}
