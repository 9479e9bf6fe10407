// The worker for as long as it serves one pool. This is its side of the protocol, and process/remote-worker.ts is the
// host's.

import System from 'system';

import {PayloadFiles} from '../channel/files.js';
import {Flag} from '../channel/messages.js';
import {checkArrived} from '../channel/payload.js';
import {describeFully} from '../common/errors.js';
import {CURRENT_OWNER} from '../common/identity.js';
import {warn} from '../common/log.js';
import type {Inbox} from './inbox.js';
import {loadFunction, preloadFunction} from './modules.js';
import {callHook, packResult, runTask} from './runner.js';
import type {RunningTask} from './running-task.js';
import {setProcessName, startTeardownTimer} from './system.js';
import {TaskClock} from './task-clock.js';
import {openTaskSource} from './task-source.js';
import type {TaskSource} from './task-source.js';
import {connection} from './worker-connection.js';

/** Returns once we have left the pool, and says whether we are to wait for another. */
export function servePool(inbox: Inbox): boolean {
    const {info, slots} = inbox;
    const source = openTaskSource(inbox);
    Reflect.set(globalThis, CURRENT_OWNER, info.id);
    setProcessName(info.name);

    const mayServe = slots.mayServe?.() ?? true;
    connection.poll();
    connection.waitUntil(() => inbox.userData);
    if (!mayServe)
        connection.send(['retire']);
    const isSetUp = mayServe && !connection.mustLeave && prepare(inbox);
    const wasToldToLeave = isSetUp && runTasks(inbox, source);

    source.close();
    connection.waitUntil(() => connection.mustLeave);
    inbox.onEndless = null;
    if (isSetUp && info.teardown !== null)
        tearDown(info.teardown, info.name);
    connection.inbox = null;
    inbox.close();
    // Only a pool that shares its workers orders one to stay, and the feature for that has filled the slot.
    return wasToldToLeave && inbox.order === 'stay' && slots.stay!();
}

/** Runs `setup`, and loads what the pool's other workers have loaded. Says whether tasks may follow. */
function prepare(inbox: Inbox): boolean {
    const {info, slots, userData} = inbox;
    const report = (error: unknown): void =>
        connection.sendPayload(['setup-failed'], packResult('error', error).payload);
    inbox.onEndless = error => {
        report(error);
        System.exit(0);
    };
    try {
        checkArrived(userData!);
        const setup = info.setup === null ? null : loadFunction(info.setup);
        // `teardown` is loaded now too, so that a wrong name shows before there is any state to lose.
        if (info.teardown !== null)
            loadFunction(info.teardown);
        if (setup) {
            connection.send(['setup']);
            callHook(setup);
        }
    } catch (error) {
        report(error);
        return false;
    }

    if (info.preload.length > 0)
        connection.send(['preload']);
    for (const func of info.preload) {
        if (!connection.mustLeave)
            preloadFunction(func);
    }
    slots.beforeReady?.();
    connection.becomeIdle();
    connection.send(['ready']);
    return true;
}

/** Returns true when we are told to leave, and false when we have asked to be replaced. */
function runTasks(inbox: Inbox, source: TaskSource): boolean {
    inbox.onEndless = error => {
        connection.sendPayload(['done', 'retire', 'not-called'], packResult('error', error).payload);
        System.exit(0);
    };

    let next: RunningTask | 'wait' | 'retire' = 'wait';
    while (next !== 'retire') {
        const task: RunningTask | null = next === 'wait' ? source.waitForTask() : next;
        if (!task)
            return true;
        connection.clock = task.flags & Flag.TIMED ? new TaskClock(task.ticket) : null;
        next = serveTask(inbox, source, task);
        connection.clock = null;
    }
    return false;
}

/** Runs a task that we have claimed, and tells the host how it went. Returns what we do next. */
function serveTask(inbox: Inbox, source: TaskSource, task: RunningTask): RunningTask | 'wait' | 'retire' {
    const result = source.mayStart(task) ? runTask(task) : 'revoked';
    connection.clock?.stop();
    if (typeof result === 'string') {
        connection.becomeIdle();
        if (result === 'needs-new-worker')
            connection.send(['retire']);
        connection.send(['back']);
        return result === 'revoked' ? 'wait' : 'retire';
    }

    const {outcome, payload} = result;
    const mustRetire = inbox.reasonsToRetire.some(hasReason => hasReason(task, outcome));
    // One message gives the result and claims the next task, unless the result's files have to be written first.
    const nextTask = mustRetire || payload instanceof PayloadFiles ? null : source.takeAtOnce();
    const otherwise = mustRetire ? 'retire' : 'wait';
    if (!nextTask)
        connection.becomeIdle();
    connection.sendPayload(['done', nextTask?.ticket ?? otherwise, outcome], payload);
    return nextTask ?? otherwise;
}

function tearDown(func: number, poolName: string): void {
    // The host may be gone before it could kill us for taking too long, so another process has to do that.
    if (!startTeardownTimer()) {
        connection.dieWithHost();
        connection.poll();
    }
    try {
        callHook(loadFunction(func));
    } catch (error) {
        warn(`${poolName}: the teardown failed: ${describeFully(error)}`);
    }
}
