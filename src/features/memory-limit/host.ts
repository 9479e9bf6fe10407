// The option `max_memory`. The host kills a worker whose task keeps it above the limit, since that may never return.

import {checkLimit} from '../../api/options.js';
import type {Heard} from '../../channel/messages.js';
import type {Timer} from '../../platform/loop.js';
import {residentBytes} from '../../platform/proc.js';
import type {RemoteWorker} from '../../process/remote-worker.js';
import {crashedError} from '../../scheduling/worker.js';
import type {Backend} from '../../tasks/backend.js';

const SAMPLE_MS = 100;

/** So many samples in a row span half a second. We count samples, since the worker may be waiting for a busy host. */
const MAX_SAMPLES_OVER = 6;

/** Samples one worker's memory while it runs a task. An idle worker needs no timer. */
class MemoryWatch {
    readonly #backend: Backend;
    readonly #remote: RemoteWorker;
    /** The bytes that are not the task's, or null while the worker cannot tell. */
    #excused: number | null = 0;
    #timer: Timer | null = null;
    #isRunning = false;
    #samplesOver = 0;

    constructor(backend: Backend, remote: RemoteWorker) {
        this.#backend = backend;
        this.#remote = remote;
    }

    receive(message: Heard): void {
        const [kind, detail] = message;
        if (kind === 'excuse') {
            this.#excused = detail;
        } else if (kind === 'took' || kind === 'done' || kind === 'back') {
            this.#isRunning = typeof detail === 'number'; // That is the ticket which the worker claims.
            this.#samplesOver = 0;
            this.#wait();
        }
    }

    stop(): void {
        this.#isRunning = false;
        this.#timer?.stop();
    }

    #wait(): void {
        const {process} = this.#remote;
        if (this.#isRunning)
            this.#timer ??= this.#backend.loop.after(SAMPLE_MS, () => process.catchUp(() => this.#sample()));
    }

    #sample(): void {
        const {info, scheduler: {workers, interrupts}} = this.#backend;
        this.#timer = null;
        this.#wait();
        if (!this.#isRunning || this.#excused === null)
            return;

        const isOver = residentBytes(this.#remote.process.pid) - this.#excused > info.maxMemory!;
        this.#samplesOver = isOver ? this.#samplesOver + 1 : 0;
        const worker = workers.all.find(({remote}) => remote === this.#remote);
        if (worker?.task && this.#samplesOver === MAX_SAMPLES_OVER)
            interrupts.kill(worker, crashedError('was killed because it stayed above max_memory', worker.task));
    }
}

export function limitMemory(backend: Backend, value: unknown): void {
    const watches = new WeakMap<RemoteWorker, MemoryWatch>();
    backend.info.maxMemory = checkLimit('max_memory', value);
    backend.listeners.push({
        joined: remote => watches.set(remote, new MemoryWatch(backend, remote)),
        received: (remote, message) => watches.get(remote)!.receive(message),
        left: remote => watches.get(remote)!.stop(),
    });
}
