// The option `max_memory`. The host kills a worker whose task keeps it above the limit, since that may never return.

import {checkLimit} from '../../api/options.js';
import type {Heard} from '../../channel/messages.js';
import type {Timer} from '../../platform/loop.js';
import {residentBytes} from '../../platform/proc.js';
import type {RemoteWorker, WorkerListener} from '../../process/remote-worker.js';
import {crashedError} from '../../scheduling/worker.js';
import type {Backend} from '../../tasks/backend.js';

const SAMPLE_MS = 100;

/** So many samples in a row span half a second. We count samples, since the worker may be waiting for a busy host. */
const MAX_SAMPLES_OVER = 6;

/** Samples one worker's memory while it runs a task. An idle worker needs no timer. */
function watchMemory({loop, scheduler}: Backend, remote: RemoteWorker, limit: number): WorkerListener {
    const {process} = remote;
    /** The bytes that are not the task's, or null while the worker cannot tell. */
    let excused: number | null = 0;
    let timer: Timer | null = null;
    let isRunning = false;
    let samplesOver = 0;

    function received(message: Heard): void {
        const [kind] = message;
        if (kind === 'excuse') {
            [, excused] = message;
        } else if (kind === 'took' || kind === 'done' || kind === 'back') {
            const [, nextTicket] = message;
            isRunning = typeof nextTicket === 'number';
            samplesOver = 0;
            wait();
        }
    }

    function left(): void {
        isRunning = false;
        timer?.stop();
    }

    function wait(): void {
        if (isRunning)
            timer ??= loop.after(SAMPLE_MS, () => process.catchUp(sample));
    }

    function sample(): void {
        const {workers, interrupts} = scheduler;
        timer = null;
        wait();
        if (!isRunning || excused === null)
            return;

        const isOver = residentBytes(process.pid) - excused > limit;
        samplesOver = isOver ? samplesOver + 1 : 0;
        const worker = workers.all.find(each => each.remote === remote);
        if (worker?.task && samplesOver === MAX_SAMPLES_OVER)
            interrupts.kill(worker, crashedError('was killed because it stayed above max_memory', worker.task));
    }

    return {received, left};
}

export function limitMemory(backend: Backend, value: unknown): void {
    const limit = checkLimit('max_memory', value);
    backend.info.maxMemory = limit;
    backend.followers.push(remote => watchMemory(backend, remote, limit));
}
