import {WORKER_HOOKS} from '../common/identity.js';
import {repairWebAssembly} from '../platform/webassembly.js';
import {prepareLoop} from '../platform/worker-loop.js';
import type {WorkerFeature} from './feature.js';
import {collectAfterStart} from './garbage.js';
import {adoptHostState} from './host-state.js';
import {hooks} from './modules.js';
import {prepareProcess} from './system.js';
import {servePool} from './task-loop.js';
import {connection} from './worker-connection.js';

/**
 * A worker's whole life. It serves its pool, and perhaps others after that. Then it returns, so that the program ends
 * as any script does. That lets GJS finalize, and so flush, what work modules still hold.
 */
export function serve(features: WorkerFeature[]): void {
    prepareLoop();
    connection.onJoin = inbox => features.forEach(feature => feature.join?.(inbox, connection));
    prepareProcess();

    const {environment} = connection;
    adoptHostState(environment.host);
    Reflect.set(globalThis, WORKER_HOOKS, hooks);
    repairWebAssembly();
    features.forEach(feature => feature.start?.(environment));
    collectAfterStart();

    do
        connection.waitUntil(() => connection.inbox ?? connection.mustExit);
    while (connection.inbox && servePool(connection.inbox));
}
