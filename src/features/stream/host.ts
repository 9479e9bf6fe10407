// `stream`. This end keeps the values that a generator has sent until they are read, and tells the worker of the reads.

import {readRunOptions} from '../../api/options.js';
import {checkFunc} from '../../api/references.js';
import type {RunOptions} from '../../api/types.js';
import {Flag} from '../../channel/messages.js';
import type {Heard} from '../../channel/messages.js';
import {copy, pack} from '../../channel/payload.js';
import type {Payload} from '../../channel/payload.js';
import {cancelledError, isIoError} from '../../common/errors.js';
import type {Ending} from '../../scheduling/task.js';
import type {Backend} from '../../tasks/backend.js';
import {DATA, OptionsTask} from '../../tasks/run.js';
import {reaches} from './limits.js';

type Result = IteratorResult<unknown, undefined>;

/** The worker hears of reads once they make up this part of what may be unread, or at once if it is paused. */
const ACKNOWLEDGE_AT = 1 / 4;

/** A task from `stream`, and the values that it has sent and nobody has read. */
class StreamTask extends OptionsTask {
    readonly #values: {value: unknown; size: number}[] = [];
    readonly #readers: {resolve(result: Result): void; reject(error: unknown): void}[] = [];
    /** What the worker takes to be unread, and how much of that has been read. */
    readonly #unread = {count: 0, size: 0};
    #read = {count: 0, size: 0};
    /** The error that the reader gets once, after the values. */
    #failure: {error: unknown} | null = null;
    #state: 'new' | 'open' | 'done' = 'new';
    /** Whether the first reader is waiting among the pool's promises. */
    #isServing = false;
    /** How many of the pool's promises had been settled when a reader last waited in line. At first, no count fits. */
    #countWhenServed = -1;

    next(): Promise<Result> {
        if (this.#state === 'new') {
            this.#state = 'open';
            this.flags |= Flag.STREAM;
            this.backend.endlessTasks.add(this);
            this.start();
        }
        if (this.#checkForValue() && this.backend.completions.promises.mayCutIn(this.#countWhenServed))
            return Promise.resolve(this.#takeValue());
        return new Promise((resolve, reject) => {
            this.#readers.push({resolve, reject});
            this.#serveReaders();
        });
    }

    /** The reader wants no more. */
    leave(): void {
        const isRunning = this.#state === 'open' && !this.settled;
        this.#state = 'done';
        this.#values.length = 0;
        if (isRunning)
            this.backend.scheduler.interrupts.cancelGently(this, cancelledError());
        this.#serveReaders();
    }

    override receive(message: Heard): void {
        if (message[0] !== 'yield')
            return super.receive(message);

        const [, size, values] = message;
        if (!this.haveArrived(values) || this.#isOver)
            return;
        this.#values.push({value: values[0], size});
        this.#unread.count++;
        this.#unread.size += size;
        this.#serveReaders();
        this.#acknowledge();
    }

    protected complete(ending: Ending, error: unknown): void {
        this.backend.endlessTasks.delete(this);
        if (ending !== 'value')
            this.#failure = {error};
        if (isIoError(error, 'CANCELLED') && this.flags & Flag.CANCELLED)
            this.#values.length = 0;
        this.#serveReaders();
    }

    #takeValue(): Result {
        const {value, size} = this.#values.shift()!;
        this.#read.count++;
        this.#read.size += size;
        this.#acknowledge();
        return {done: false, value};
    }

    /** Says whether there is a value to read. A stream that has been stopped drops its values here. */
    #checkForValue(): boolean {
        if (this.#state === 'open' && this.isStopped) {
            this.#values.length = 0;
            this.#failure = {error: this.withdrawResult()};
        }
        return this.#values.length > 0;
    }

    get #isOver(): boolean {
        return this.settled || this.#state === 'done';
    }

    /** Readers wait in line with the pool's other promises, so none gets a value after the pool has stopped. */
    #serveReaders(): void {
        if (this.#isServing || this.#readers.length === 0 || (this.#values.length === 0 && !this.#isOver))
            return;
        this.#isServing = true;
        this.backend.completions.promises.add(this.#serveReader, this.#values.length === 0);
    }

    readonly #serveReader = (): void => {
        this.#isServing = false;
        this.#countWhenServed = this.backend.completions.promises.count;
        if (this.#checkForValue()) {
            this.#readers.shift()!.resolve(this.#takeValue());
        } else if (this.#isOver) {
            const {resolve, reject} = this.#readers.shift()!;
            if (this.#failure && this.#state === 'open')
                reject(this.#failure.error);
            else
                resolve({done: true, value: undefined});
            this.#state = 'done';
        }
        this.#serveReaders();
    };

    #acknowledge(): void {
        const unread = this.#unread;
        const read = this.#read;
        const isPaused = reaches(unread, 1);
        if (read.count === 0 || !(isPaused || reaches(read, ACKNOWLEDGE_AT)))
            return;
        const worker = this.backend.scheduler.workers.all.find(({task}) => task === this);
        worker?.remote.process.send(['read', this.ticket, read.count, read.size]);
        unread.count -= read.count;
        unread.size -= read.size;
        this.#read = {count: 0, size: 0};
    }
}

/** Copies the data now, and starts nothing until the first read. Reads that overlap are served in order. */
export function openStream(
    backend: Backend, func: unknown, data: unknown, options?: RunOptions,
): AsyncIterableIterator<unknown> {
    const ref = checkFunc('func', func);
    const settings = readRunOptions(options);
    let payload: Payload;
    try {
        payload = copy(pack([data], DATA));
    } catch (error) {
        return (async function* (): AsyncGenerator<never> {
            yield await Promise.reject(error);
        })();
    }

    const task = new StreamTask(backend, ref, data, payload, settings);
    return {
        next: () => task.next(),
        async return(value: unknown) {
            task.leave();
            return {done: true, value};
        },
        [Symbol.asyncIterator]() {
            return this;
        },
    };
}
