// Workers run ahead of the host, which may have hundreds of their results still to handle. To count those tasks
// rightly, we look at the messages that are waiting.

import {Flag} from '../../channel/messages.js';
import {isValue} from '../../scheduling/task.js';
import type {Ending, Task} from '../../scheduling/task.js';
import type {Worker} from '../../scheduling/worker.js';
import type {Backend} from '../../tasks/backend.js';

interface Counts {
    running: number;
    waiting: number;
    succeeded: number;
}

/** Whether a task can still succeed. */
function isLive(task: Task | null): task is Task {
    return task !== null && task.serial > 0 && !task.settled && !(task.flags & Flag.CANCELLED);
}

/** The endings that these workers have reported, and the host has yet to handle. */
function unhandledEndings(workers: Worker[], sent: Task[]): Map<Task | null, Ending> {
    const byTicket = new Map(sent.map(task => [String(task.ticket), task]));
    const endings = new Map<Task | null, Ending>();
    for (const worker of workers) {
        let {task} = worker;
        for (const [kind, first, second] of worker.process.peek()) {
            if (kind === 'return' || (kind === 'done' && !endings.has(task)))
                endings.set(task, (kind === 'return' ? first : second) as Ending);
            if (kind === 'took' || kind === 'done')
                task = byTicket.get(first) ?? null;
        }
    }
    return endings;
}

function count({scheduler, totals}: Backend): Counts {
    const {workers, backlog: {sent, queue}} = scheduler;
    const endings = unhandledEndings(workers.all, sent);
    const waiting = scheduler.countWaiting();
    const taken = sent.slice(0, sent.length - (waiting - queue.size));
    const live = [...workers.all.map(({task}) => task), ...taken].filter(isLive);
    const ended = live.flatMap(task => endings.get(task) ?? []);
    return {running: live.length - ended.length, waiting, succeeded: totals.succeeded + ended.filter(isValue).length};
}

export function readStats(backend: Backend): Counts & Backend['totals'] & {workers: number; failed: number} {
    const {workers, accepted} = backend.scheduler;
    let counts = count(backend);
    if (counts.running > workers.size) {
        workers.all.forEach(({process}) => process.readAhead());
        counts = count(backend);
    }

    // A worker takes its next ticket just before it sends its result, and has not begun that task yet.
    const running = Math.min(counts.running, workers.size);
    const waiting = counts.waiting + counts.running - running;
    const {succeeded} = counts;
    const failed = accepted - waiting - running - succeeded;
    return {...backend.totals, workers: workers.size, running, waiting, succeeded, failed};
}
