// Ends tasks early, by telling their workers or by killing them.

import {Flag} from '../channel/messages.js';
import type {Ending, Task} from '../process/task.js';
import type {Parts} from './parts.js';
import type {Worker} from './worker.js';

/** Sees that the tasks do not start, except those in the GTask style, and tells the workers that may have them. */
export function interrupt(parts: Parts, tasks: Task[]): void {
    const {backlog, workers} = parts;
    for (const task of tasks) {
        task.flags |= Flag.CANCELLED;
        if (!(task.flags & Flag.GTASK))
            backlog.abandon(task);
    }

    // No worker can know of a task that has no ticket.
    const cancelled = new Set(tasks.filter(({ticket}) => ticket));
    const findSent = (): Task[] => cancelled.size > 0 ? backlog.sent.filter(task => cancelled.has(task)) : [];
    // The tickets that are still in the socket are dropped, or for the GTask style, written again as cancelled.
    if (findSent().length > 0)
        backlog.renew(workers.idle);
    for (const worker of workers.all) {
        if (worker.task && cancelled.has(worker.task))
            tell(parts, worker, worker.task);
        // Any worker may have taken these tickets without our knowing yet.
        findSent().forEach(({ticket}) => worker.remote.send(['cancel', ticket]));
    }
}

/** Tells a worker that its task has been cancelled, or kills it if the caller asked for that. */
export function tell(parts: Parts, worker: Worker, task: Task): void {
    if (task.killOnCancel)
        kill(parts, worker, null);
    else
        worker.remote.send(['cancel', task.ticket]);
}

/** The task fails once the caller has had what the worker sent before, unless its result was among that. */
export function failInOrder({remote}: Worker, task: Task, ending: Ending, error: unknown): void {
    if (!task.hasOutcome) {
        task.abandoned = true;
        task.expect(ending);
    }
    remote.deliver({way: task.way, endsTask: true, deliver: () => task.end(ending, error)});
}

/**
 * Kills the worker, and fails its task with the error if there is one. Nothing happens if the worker's messages show
 * that the task has ended meanwhile.
 */
export function kill(parts: Parts, worker: Worker, error: unknown): void {
    const {task, remote: {process}} = worker;
    const hasSameTask = (): boolean => {
        if (parts.workers.all.includes(worker))
            process.hear();
        return parts.workers.all.includes(worker) && worker.task === task;
    };
    parts.change(() => {
        if (hasSameTask())
            revoke(parts); // Otherwise another task could die with the worker.
        if (!hasSameTask())
            return;
        if (task && error)
            failInOrder(worker, task, 'error', error);
        process.kill();
    });
}

/**
 * A worker takes a ticket a moment before it claims it, so the host does not always know who has which task. To find
 * out, we empty the shared queue, revoke the tickets that are out, and then hear what each worker has sent. A task that
 * is still unclaimed has not started, and never will under that ticket, so it goes back to wait.
 *
 * That does not hold if some claims could not be read. Then the unclaimed tasks are returned, and have to fail.
 */
export function revoke({backlog, workers, pool}: Parts, areClaimsLost: boolean = false): Task[] {
    backlog.takeBack(0);
    if (backlog.sent.length > 0) {
        pool.queue.revoke();
        [...workers.all].forEach(({remote}) => remote.process.hear());
    }
    // A worker that has been killed may have sent nonsense. Its exit revokes the tickets again.
    if (!areClaimsLost && !workers.hasKilled)
        backlog.requeue(backlog.sent.splice(0));
    return areClaimsLost ? backlog.sent.splice(0) : [];
}
