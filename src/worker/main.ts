// The program that each worker runs. It serves one pool after another, and then ends as any script
// does, which lets GJS finalize, and so flush, what work modules still hold.

import System from 'system';

import {BUILD} from '../channel/build.js';
import {WORKER_HOOKS} from '../common/identity.js';
import {makeExitImmediate} from '../platform/worker-loop.js';
import {WorkerConnection} from './worker-connection.js';
import {adoptHostState} from './host-state.js';
import {TaskLoop} from './task-loop.js';
import {collectAfterStart} from './garbage.js';
import {Modules} from './modules.js';
import {useAllValues} from '../features/values/families.js';
import {Reuse} from '../features/reuse/worker.js';
import {IoPriority, prepareProcess} from './system.js';

/** The status of a worker whose files were updated just as it started. */
const OTHER_BUILD = 78;

makeExitImmediate();
useAllValues();
const connection = new WorkerConnection();
prepareProcess();

connection.waitUntil(() => connection.start);
const [, build, environment] = connection.start!;
if (build !== BUILD)
    System.exit(OTHER_BUILD);
adoptHostState(environment.host);

const modules = new Modules(connection, environment.loading);
const ioPriority = new IoPriority(environment);
const reuse = new Reuse(connection);
Reflect.set(globalThis, WORKER_HOOKS, modules);
collectAfterStart();

for (let isUseful = true; isUseful;) {
    connection.waitUntil(() => connection.inbox ?? connection.mustExit);
    const {inbox} = connection;
    if (!inbox)
        break;
    reuse.join(inbox.info.isShared);
    isUseful = new TaskLoop(connection, inbox, modules, ioPriority).serve() && reuse.becomeUnused();
}
