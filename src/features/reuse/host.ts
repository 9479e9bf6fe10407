// As in GLib, a pool that is not exclusive leaves its idle workers for other pools, and takes theirs.

import GLib from 'gi://GLib';

import type {Backend} from '../../tasks/backend.js';
import type {Plan, WorkerProcess} from '../../tasks/feature.js';
import {ALL_OPTIONS, isGiven} from '../host.js';
import {environmentKey, timeZoneKey} from './keys.js';
import {addUnused, takeUnused} from './unused.js';

/** A pool that shares its workers gives up one that has been idle for this long. */
const IDLE_MS = 500;

/** Every other option ties a worker to its pool. */
const SHAREABLE_OPTIONS = ['name', 'interpreter', 'env', 'niceness', 'max_queued', 'user_data'];

/** The key of each process, from when it was launched. */
const keys = new WeakMap<WorkerProcess, string>();

/** Workers that have the same key can stand in for each other. */
function keyOf({argv, environment, env}: Plan): string {
    return JSON.stringify([argv, environment, environmentKey(), timeZoneKey(env), Object.entries(env).sort()]);
}

/** Has the pool share its workers, unless one of its options rules that out. Says whether it does. */
export function shareWorkers(backend: Backend, options: object): boolean {
    if (ALL_OPTIONS.some(name => isGiven(options, name) && !SHAREABLE_OPTIONS.includes(name)))
        return false;

    const {info, features} = backend.pool;
    let key = '';
    info.isShared = true;
    features.idleTime = (): number => IDLE_MS;
    features.reuse = {
        mayKeep: () => GLib.ThreadPool.get_max_unused_threads() !== 0,
        takeProcess(plan) {
            key = keyOf(plan);
            return takeUnused(process => keys.get(process) === key);
        },
    };
    backend.pool.followers.push(({process}) => {
        keys.set(process, key);
        return {left: () => process.state === 'unused' && addUnused(process, info.id)};
    });
    return true;
}
