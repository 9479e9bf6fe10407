// `stream`. This end keeps the values that a generator has sent until they are read, and tells the worker of the reads.

import {readRunOptions} from '../../api/options.js';
import {checkFunc} from '../../api/references.js';
import type {RunOptions} from '../../api/types.js';
import {GIVE_BACK_AT, InFlight} from '../../channel/in-flight.js';
import {Flag} from '../../channel/messages.js';
import {copy, pack, type Payload} from '../../channel/payload.js';
import {cancelledError, isIoError} from '../../common/errors.js';
import type {Ending, Task} from '../../process/task.js';
import type {Backend} from '../../tasks/backend.js';
import {DATA, OptionsTask} from '../../tasks/run.js';
import {MAX_UNREAD} from './limits.js';

type Result = IteratorResult<unknown, undefined>;

/** A task from `stream`, and the values that it has sent and nobody has read. */
class StreamTask extends OptionsTask {
    override way = this;

    readonly #values: {value: unknown; size: number}[] = [];
    readonly #readers: {resolve: (result: Result) => void; reject: (error: unknown) => void}[] = [];
    /** What the worker takes to be unread, and how much of that has been read. */
    readonly #unread = new InFlight(MAX_UNREAD);
    readonly #read = new InFlight(MAX_UNREAD);
    /** From a value's handing over until the next read, the time is the reader's. This measures it for a timeout. */
    #readersTime: Task['deadline'] = null;
    /** The error that the reader gets once, after the values. */
    #failure: {error: unknown} | null = null;
    #state: 'new' | 'open' | 'done' = 'new';
    /** Whether the first reader is waiting among the pool's promises. */
    #isServing = false;
    /** How many of the pool's promises had been settled when a reader last waited in line. At first, no count fits. */
    #countWhenServed = -1;

    override hasUnread(): boolean {
        return this.#values.length > 0;
    }

    next(): Promise<Result> {
        if (this.#state === 'new') {
            this.#state = 'open';
            this.flags |= Flag.STREAM;
            this.backend.endlessTasks.add(this);
            this.start();
        }
        this.#readersTime?.endCaller();
        this.#readersTime = null;
        if (this.#checkForValue() && this.backend.pool.deliveries.promises.mayCutIn(this.#countWhenServed))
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
            this.backend.cancelGently(this, cancelledError());
        this.#serveReaders();
    }

    protected override yielded(value: unknown, size: number): void {
        this.#values.push({value, size});
        this.#unread.add(size);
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
        const [{value, size}] = this.#values;
        this.#values.shift();
        this.#read.add(size);
        this.#acknowledge();
        if (this.#readers.length === 0 && !this.#readersTime) {
            this.#readersTime = this.deadline;
            this.#readersTime?.beginCaller();
        }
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
        this.backend.pool.deliveries.promises.add(this, this.#serveReader, this.#values.length === 0);
    }

    readonly #serveReader = (): void => {
        this.#isServing = false;
        this.#countWhenServed = this.backend.pool.deliveries.promises.count;
        const hasValue = this.#checkForValue();
        const reader = hasValue || this.#isOver ? this.#readers.shift() : null;
        if (hasValue) {
            reader?.resolve(this.#takeValue());
        } else if (reader) {
            if (this.#failure && this.#state === 'open')
                reader.reject(this.#failure.error);
            else
                reader.resolve({done: true, value: undefined});
            this.#state = 'done';
        }
        this.#serveReaders();
    };

    /** The worker hears of reads once there are enough of them, or at once if it is paused. */
    #acknowledge(): void {
        if (this.#read.isEmpty || !(this.#unread.reaches(1) || this.#read.reaches(GIVE_BACK_AT)))
            return;
        const amount = this.#read.clear();
        this.#unread.remove(amount);
        this.backend.look().workers.find(({task}) => task === this)?.send(['read', this.ticket, ...amount]);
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
        return(value: unknown) {
            task.leave();
            return Promise.resolve({done: true, value});
        },
        [Symbol.asyncIterator]() {
            return this;
        },
    };
}
