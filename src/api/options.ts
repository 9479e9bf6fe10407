// Checks the options that the core has, and fills in their defaults.

import GLib from 'gi://GLib';

import {
    checkBoolean, checkCallback, checkCancellable, checkInteger, checkOptions, checkString, INT_MAX, INT_MIN,
    wrongType,
} from '../common/checks.js';
import type {Settings} from '../tasks/backend.js';
import type {RunSettings} from '../tasks/run.js';
import {checkFunc} from './references.js';
import type {RunOptions, WorkerOptions} from './types.js';

export const WORKER_OPTIONS = [
    'name', 'interpreter', 'env', 'niceness', 'max_queued', 'user_data', 'setup', 'teardown', 'max_idle_time',
];
export const RUN_OPTIONS = ['priority', 'cancellable', 'progress', 'timeout', 'kill_on_cancel'];

/** The settings are those of a WorkerThread, which is an exclusive pool of one. */
export function readWorkerOptions<UserData, Host>(options: WorkerOptions<UserData, Host>): Settings {
    const {name = 'gjs-worker', interpreter = null, env, niceness, user_data, setup = null, teardown = null} = options;
    return {
        name: checkString('name', name),
        interpreter: interpreter === null ? null : checkString('interpreter', interpreter),
        env: readEnv(env ?? {}),
        niceness: checkInteger('niceness', niceness ?? 0, -20, 19),
        queued: checkLimit('max_queued', options.max_queued ?? 1_000_000),
        userData: user_data,
        setup: setup === null ? null : checkFunc('setup', setup),
        teardown: teardown === null ? null : checkFunc('teardown', teardown),
        idleTime: readIdleTime(options.max_idle_time ?? 0),
        workers: 1,
        exclusive: true,
    };
}

/** Both 0, as in GLib, and Infinity mean for ever. */
function readIdleTime(ms: unknown): number {
    return ms === 0 || ms === Infinity ? Infinity : checkInteger('max_idle_time', ms, 0, Number.MAX_SAFE_INTEGER);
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

export function checkLimit(name: string, value: unknown): number {
    return checkInteger(name, value, 1, Number.MAX_SAFE_INTEGER);
}

export function checkPriority(priority: unknown): number {
    return checkInteger('priority', priority, INT_MIN, INT_MAX);
}

const DEFAULTS: RunSettings = {priority: 0, cancellable: null, progress: null, timeout: 0, killOnCancel: false};

/** `known` has the names of the options that the calling method takes. */
export function readRunOptions(options: RunOptions | undefined, known: string[] = RUN_OPTIONS): RunSettings {
    if (options === undefined)
        return DEFAULTS;

    const {
        priority = GLib.PRIORITY_DEFAULT, cancellable, progress, timeout = Infinity, kill_on_cancel = false,
    } = checkOptions(options, known);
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
