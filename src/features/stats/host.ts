// `get_stats`. Workers run ahead of the host, which may have hundreds of their results still to handle. To count those
// tasks rightly, we look at the messages that are waiting.

import {Flag, isCall} from '../../channel/messages.js';
import type {HostConnection} from '../../process/host-connection.js';
import {isValue} from '../../scheduling/task.js';
import type {Ending, Task} from '../../scheduling/task.js';
import type {Worker} from '../../scheduling/worker.js';
import type {Backend} from '../../tasks/backend.js';
import type {Stats} from './types.js';

type Counts = Pick<Stats, 'running' | 'waiting' | 'succeeded'>;

/** The kind of a message, a ticket and an outcome fit in so many characters. */
const HEAD_LENGTH = 50;

/** Whether a task can still succeed. */
function isLive(task: Task | null): task is Task {
    return task !== null && !isCall(task) && !task.settled && !(task.flags & Flag.CANCELLED);
}

/**
 * Returns the first few words of each message that has been read, and not yet handled. For example, a line that begins
 * `["done",7,"value"` gives 'done', '7' and 'value'. To parse whole lines would take far longer.
 */
function peek({frames, unpacking}: HostConnection): string[][] {
    const {lines} = frames;
    if (unpacking)
        lines.unshift(JSON.stringify(unpacking.message.slice(0, -1)));
    return lines.map(line => line.slice(0, HEAD_LENGTH).match(/[\w-]+/g) ?? []);
}

/** The endings that these workers have reported, and the host has yet to handle. */
function unhandledEndings(workers: Worker[], sent: Task[]): Map<Task | null, Ending> {
    const byTicket = new Map(sent.map(task => [String(task.ticket), task]));
    const endings = new Map<Task | null, Ending>();
    for (const worker of workers) {
        let {task} = worker;
        for (const [kind, ...parts] of peek(worker.remote.process)) {
            // The outcome is the first part of a 'return'. In a 'done' it follows the next ticket.
            const outcome = parts[kind === 'return' ? 0 : 1] as Ending;
            if ((kind === 'return' || kind === 'done') && !endings.has(task))
                endings.set(task, outcome);
            if (kind === 'took' || kind === 'done') {
                const [nextTicket] = parts;
                task = byTicket.get(nextTicket) ?? null;
            }
        }
    }
    return endings;
}

function count({scheduler, totals}: Backend): Counts {
    const {workers, backlog: {sent, heap}} = scheduler;
    const endings = unhandledEndings(workers.all, sent);
    const waiting = scheduler.countWaiting();
    const untaken = waiting - heap.size;
    const taken = sent.slice(0, sent.length - untaken);
    const live = [...workers.all.map(({task}) => task), ...taken].filter(isLive);
    const ended = live.flatMap(task => endings.get(task) ?? []);
    return {running: live.length - ended.length, waiting, succeeded: totals.succeeded + ended.filter(isValue).length};
}

export function readStats(backend: Backend): Stats {
    const {workers, accepted} = backend.scheduler;
    let counts = count(backend);
    if (counts.running > workers.size) {
        workers.all.forEach(({remote}) => remote.process.readAhead());
        counts = count(backend);
    }

    // A worker takes its next ticket just before it sends its result, and has not begun that task yet.
    const running = Math.min(counts.running, workers.size);
    const waiting = counts.waiting + counts.running - running;
    const {succeeded} = counts;
    const failed = accepted - waiting - running - succeeded;
    const {workersStarted: workers_started, waitMs: wait_ms, runMs: run_ms} = backend.totals;
    return {workers: workers.size, running, waiting, succeeded, failed, workers_started, wait_ms, run_ms};
}
