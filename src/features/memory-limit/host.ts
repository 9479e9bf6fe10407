import type {Loop, Timer} from '../../platform/loop.js';
import {residentBytes} from '../../platform/proc.js';
import type {WorkerProcess} from '../../process/worker-process.js';

const SAMPLE_MS = 100;

/** So many in a row span half a second. They are counted, since the worker may be waiting for a busy host. */
const MAX_SAMPLES_OVER = 6;

/** Calls back when one task has kept its worker above `max_memory` for too long. An idle worker needs no timer. */
export class MemoryWatch {
    /** As in the message 'excuse'. */
    excused: number | null = 0;

    readonly #loop: Loop;
    readonly #process: WorkerProcess;
    readonly #limit: number;
    readonly #callback: () => void;
    #timer: Timer | null = null;
    #isRunning = false;
    #samplesOver = 0;

    constructor(loop: Loop, process: WorkerProcess, limit: number, callback: () => void) {
        this.#loop = loop;
        this.#process = process;
        this.#limit = limit;
        this.#callback = callback;
    }

    /** A task has started, or has ended. */
    setRunning(isRunning: boolean): void {
        this.#isRunning = isRunning;
        this.#samplesOver = 0;
        this.#wait();
    }

    stop(): void {
        this.#isRunning = false;
        this.#timer?.stop();
    }

    #wait(): void {
        if (this.#isRunning)
            this.#timer ??= this.#loop.after(SAMPLE_MS, () => this.#process.connection.catchUp(() => this.#sample()));
    }

    #sample(): void {
        this.#timer = null;
        this.#wait();
        if (!this.#isRunning || this.excused === null)
            return;
        this.#samplesOver = residentBytes(this.#process.pid) - this.excused > this.#limit ? this.#samplesOver + 1 : 0;
        if (this.#samplesOver === MAX_SAMPLES_OVER)
            this.#callback();
    }
}
