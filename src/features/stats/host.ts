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

/** What one message says about tasks: how the present one has ended, and which ticket the worker has claimed next. */
interface News {
    outcome?: Ending;
    ticket?: number;
}

/** The kind of a message, a ticket and an outcome fit in so many characters. */
const HEAD_LENGTH = 50;

/** Whether a task can still succeed. */
function isLive(task: Task | null): task is Task {
    return task !== null && !isCall(task) && !task.settled && !(task.flags & Flag.CANCELLED);
}

/**
 * Reads the start of a message's text, since to parse all of it would take far longer. For example, the words of a
 * line that begins `["done",7,"value"` are 'done', '7' and 'value'.
 */
function readNews(line: string): News {
    const [kind, first, second] = line.slice(0, HEAD_LENGTH).match(/[\w-]+/g) ?? [];
    if (kind === 'return')
        return {outcome: first as Ending};
    if (kind === 'done')
        return {outcome: second as Ending, ticket: Number(first)};
    return kind === 'took' ? {ticket: Number(first)} : {};
}

/** What the messages say that have been read, and not yet handled. Each is read once, however often we look. */
function peek({frames, unpacking}: HostConnection): News[] {
    const all = frames.received.map((message: {line: string; news?: News}) => message.news ??= readNews(message.line));
    if (unpacking)
        all.unshift(readNews(JSON.stringify(unpacking.message.slice(0, -1))));
    return all;
}

/** The outcomes that a worker has reported for tasks that are live, and that the host has yet to handle. */
function unhandledOutcomes(worker: Worker, sent: Task[]): Ending[] {
    const outcomes: Ending[] = [];
    let {task} = worker;
    let index = 0;
    for (const {outcome, ticket} of peek(worker.remote.process)) {
        if (outcome && isLive(task)) {
            outcomes.push(outcome);
            task = null;
        }
        if (ticket) {
            // The sent tasks are in the order of their tickets, and so are a worker's claims.
            while (sent[index]?.ticket < ticket)
                index++;
            task = sent[index]?.ticket === ticket ? sent[index] : null;
        }
    }
    return outcomes;
}

function count({scheduler, totals}: Backend): Counts {
    const {workers, backlog: {sent, heap}} = scheduler;
    const waiting = scheduler.countWaiting();
    const untaken = waiting - heap.size;
    const taken = sent.slice(0, sent.length - untaken);
    const live = workers.count(({task}) => isLive(task)) + taken.filter(isLive).length;
    const ended = workers.all.flatMap(worker => unhandledOutcomes(worker, taken));
    return {running: live - ended.length, waiting, succeeded: totals.succeeded + ended.filter(isValue).length};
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
