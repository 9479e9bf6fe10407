// The option `max_memory`. The host kills a worker whose task keeps it above the limit, since that may never return.

import {checkLimit} from '../../api/options.js';
import type {ToHost} from '../../channel/messages.js';
import type {Loop, Timer} from '../../platform/loop.js';
import {residentBytes} from '../../platform/proc.js';
import type {Backend} from '../../tasks/backend.js';
import type {PoolWorker, WorkerListener} from '../../tasks/feature.js';

const SAMPLE_MS = 100;

/** So many samples in a row span half a second. We count samples, since the worker may be waiting for a busy host. */
const MAX_SAMPLES_OVER = 6;

/** Samples one worker's memory while it runs a task. An idle worker needs no timer. */
function watchMemory(loop: Loop, worker: PoolWorker, limit: number): WorkerListener {
    /** The bytes that are not the task's, or null while the worker cannot tell. */
    let excused: number | null = 0;
    let timer: Timer | null = null;
    let isRunning = false;
    let samplesOver = 0;

    function heard(message: ToHost): void {
        const [kind] = message;
        if (kind === 'excuse') {
            const [, bytes, extraSamples] = message;
            excused = bytes;
            if (typeof extraSamples === 'number')
                samplesOver = -extraSamples;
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
            timer ??= loop.after(SAMPLE_MS, () => worker.deliver({way: 'none', deliver: sample}));
    }

    /** It waits in the worker's line, so the time in which the worker waits for the host does not count. */
    function sample(): void {
        worker.process.catchUp();
        timer = null;
        wait();
        if (!isRunning || excused === null)
            return;

        const isOver = residentBytes(worker.process.pid) - excused > limit;
        samplesOver = isOver ? samplesOver + 1 : 0;
        if (samplesOver === MAX_SAMPLES_OVER)
            worker.killTask('was killed because it stayed above max_memory');
    }

    return {heard, left};
}

export function limitMemory(backend: Backend, value: unknown): void {
    const limit = checkLimit('max_memory', value);
    backend.pool.info.maxMemory = limit;
    backend.pool.followers.push(worker => watchMemory(backend.pool.loop, worker, limit));
}
