// The worker for as long as it serves one pool. This is its side of the protocol, and process/remote-worker.ts is the
// host's.

import {PayloadFiles} from '../channel/files.js';
import {Flag, isCall} from '../channel/messages.js';
import {packOutcome} from '../channel/outcome.js';
import {checkArrived, type ReceivedPayload} from '../channel/payload.js';
import {describeFully, workerError} from '../common/errors.js';
import {CURRENT_OWNER} from '../common/identity.js';
import {warn} from '../common/log.js';
import type {Inbox} from './inbox.js';
import {placeOf} from './load-failed.js';
import {loadFunction, preloadFunction} from './modules.js';
import {callHook, runTask} from './runner.js';
import type {RunningTask} from './running-task.js';
import {setProcessName, startTeardownTimer} from './system.js';
import {TaskClock} from './task-clock.js';
import {TaskSource} from './task-source.js';
import {connection} from './worker-connection.js';

/** Returns once we have left the pool, and says whether we are to wait for another. */
export function servePool(inbox: Inbox): boolean {
    const {info, queue, features: {reuse}} = inbox;
    if (queue.failure) {
        reportSetupFailure(workerError('SPAWN_FAILED', `The pool's queue did not reach a worker: ${queue.failure}`));
        return false;
    }
    const source = new TaskSource(inbox);
    Reflect.set(globalThis, CURRENT_OWNER, info.id);
    setProcessName(info.name);

    const mayServe = reuse?.mayServe() ?? true;
    connection.poll();
    connection.waitUntil(() => inbox.userData ?? connection.mustLeave);
    if (!mayServe)
        connection.send(['retire']);
    const isSetUp = mayServe && !connection.mustLeave && inbox.userData !== null && prepare(inbox, inbox.userData);
    const wasToldToLeave = isSetUp && runTasks(inbox, source);

    source.close();
    connection.waitUntil(() => connection.mustLeave);
    inbox.onEndless = null;
    if (isSetUp && info.teardown !== null)
        tearDown(inbox, info.teardown);
    connection.inbox = null;
    inbox.close();
    return wasToldToLeave && inbox.order === 'stay' && Boolean(reuse?.stay());
}

function reportSetupFailure(error: unknown): void {
    connection.sendPayload(['setup-failed', placeOf(error)], packOutcome('error', error).payload);
}

/** Runs `setup`, and loads what the pool's other workers have loaded. Says whether tasks may follow. */
function prepare(inbox: Inbox, userData: ReceivedPayload): boolean {
    const {info, features} = inbox;
    inbox.onEndless = reportSetupFailure;
    try {
        checkArrived(userData);
        const setup = info.setup === null ? null : loadFunction(inbox, info.setup);
        // `teardown` is loaded now too, so that a wrong name shows before there is any state to lose.
        if (info.teardown !== null)
            loadFunction(inbox, info.teardown);
        if (setup) {
            connection.send(['setup']);
            callHook(inbox, setup);
        }
    } catch (error) {
        reportSetupFailure(error);
        return false;
    }

    if (info.preload.length > 0)
        connection.send(['preload']);
    for (const func of info.preload) {
        if (!connection.mustLeave)
            preloadFunction(inbox, func);
    }
    features.memory?.ready();
    connection.becomeIdle();
    connection.send(['ready']);
    return true;
}

/** Returns true when we are told to leave, and false when we have asked to be replaced. */
function runTasks(inbox: Inbox, source: TaskSource): boolean {
    inbox.onEndless = error =>
        connection.sendPayload(['done', 'retire', 'not-called'], packOutcome('error', error).payload);

    let next: RunningTask | 'wait' | 'retire' = 'wait';
    while (next !== 'retire') {
        const task: RunningTask | null = next === 'wait' ? source.waitForTask() : next;
        if (!task)
            return true;
        next = serveTask(inbox, source, task);
    }
    return false;
}

/** Runs a task that we have claimed, and tells the host how it went. Returns what we do next. */
function serveTask(inbox: Inbox, source: TaskSource, task: RunningTask): RunningTask | 'wait' | 'retire' {
    connection.clock = task.flags & Flag.TIMED ? new TaskClock() : null;
    const result = source.mayStart(task) ? runTask(task) : 'revoked';
    connection.waitForRoom(); // We must not wait while we hold the next ticket.
    connection.clock = null;
    if (isCall(task))
        inbox.calls.shift();
    inbox.dropData(task.ticket);
    if (typeof result === 'string') {
        connection.becomeIdle();
        if (result === 'needs-new-worker')
            connection.send(['retire']);
        connection.send(['back']);
        return result === 'revoked' ? 'wait' : 'retire';
    }

    const {outcome, payload} = result;
    const mustRetire = inbox.reasonsToRetire.some(hasReason => hasReason(task, outcome));
    // One message gives the result and claims the next task, unless the result's files have to be written first. Nor
    // after a call: the host may have told us to leave before it heard that we had begun one.
    const nextTask = mustRetire || isCall(task) || payload instanceof PayloadFiles ? null : source.takeAtOnce();
    const otherwise = mustRetire ? 'retire' : 'wait';
    if (!nextTask)
        connection.becomeIdle();
    connection.sendPayload(['done', nextTask?.ticket ?? otherwise, outcome], payload);
    return nextTask ?? otherwise;
}

function tearDown(inbox: Inbox, func: number): void {
    // The host may be gone before it could kill us for taking too long, so another process has to do that.
    if (!startTeardownTimer())
        connection.dieWithHost();
    try {
        callHook(inbox, loadFunction(inbox, func));
    } catch (error) {
        warn(`${inbox.info.name}: the teardown failed: ${describeFully(error)}`);
    }
}
