import {now} from '../platform/clock.js';
import type {Timer} from '../platform/loop.js';
import type {WorkerProcess} from './worker-process.js';

/** A deadline that has been put off is checked this many times in each further period of its length. */
const CHECKS_PER_PERIOD = 4;

/**
 * Calls back when a worker has had so much time of its own. That time is the sum of two parts:
 *
 * - What the worker's own clock last showed for the task with this ticket (see worker/task-clock.ts). If the ticket is
 *   null, this part is 0.
 * - The silence since then. It begins when the host has nothing left to do for the worker: it has read and handled
 *   every message, and written all that the socket takes. From then on the connection is not holding the worker up.
 *   A worker stops its clock before it waits for a message, so while the clock runs, what we write makes no difference.
 *
 * A worker without a task has no clock, and could break its silence for ever with the messages that it may send at any
 * time (`ANY_TIME` in life.ts). So its time is also up if it sends one of those after the first check.
 */
export function setDeadline(worker: WorkerProcess, ms: number, ticket: number | null, callback: () => void): Timer {
    const start = now();
    let timer: Timer | null = worker.loop.after(ms, check);
    /** How many of those messages had come by the first check. It is Infinity until we have handled them all. */
    let allowedMessages = Infinity;

    function check(): void {
        // The time is taken first, in case the host stalls after it has looked at the socket.
        const time = now();
        worker.unblockWorker();
        if (!timer)
            return;

        const [clockTicket, clockMs] = worker.frames.clockReading.split(',').map(Number);
        const used = clockTicket === ticket ? clockMs : 0;
        const isClockRunning = ticket !== null && used >= 0;
        const silentSince = Math.max(start, worker.readAt, isClockRunning ? 0 : worker.wroteAt);
        const silence = worker.unhandled > 0 ? 0 : Math.max(0, time - silentSince);
        const left = ms - used - silence;
        if (left <= 0 || worker.anyTimeMessages > allowedMessages)
            return callback();

        timer = worker.loop.after(Math.min(left, ms / CHECKS_PER_PERIOD), check);
        if (ticket === null)
            worker.catchUp(() => (allowedMessages = Math.min(allowedMessages, worker.anyTimeMessages)));
    }

    return {
        stop(): void {
            timer?.stop();
            timer = null;
        },
    };
}
