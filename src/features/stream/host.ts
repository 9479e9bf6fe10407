import {Flag, MAX_UNREAD} from '../../channel/messages.js';
import type {FuncRef} from '../../channel/messages.js';
import {copy, pack} from '../../channel/payload.js';
import type {Payload} from '../../channel/payload.js';
import {cancelledError, isCancelledError} from '../../common/errors.js';
import type {Ending} from '../../scheduling/task.js';
import type {Backend} from '../../tasks/backend.js';
import {DATA, OptionsTask} from '../../tasks/run.js';
import type {RunSettings} from '../../tasks/run.js';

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
    /** Thrown once, after the values. */
    #failure: {error: unknown} | null = null;
    #state: 'new' | 'open' | 'done' = 'new';
    #isServing = false;

    next(): Promise<Result> {
        if (this.#state === 'new') {
            this.#state = 'open';
            this.flags |= Flag.STREAM;
            this.backend.streams.add(this);
            this.start();
        }
        if (this.#readers.length === 0 && this.#hasValue() && this.backend.loop.hasTime())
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
            this.backend.scheduler.interrupts.interrupt(this, cancelledError());
        this.#serveReaders();
    }

    override yielded(value: unknown, size: number): void {
        if (this.#isOver)
            return;
        this.#values.push({value, size});
        this.#unread.count++;
        this.#unread.size += size;
        this.#serveReaders();
        this.#acknowledge();
    }

    protected complete(ending: Ending, error: unknown): void {
        this.backend.streams.delete(this);
        if (ending !== 'value')
            this.#failure = {error};
        if (isCancelledError(error) && this.flags & Flag.CANCELLED)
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

    /** Once it is stopped, it has none. */
    #hasValue(): boolean {
        if (this.#state === 'open' && this.isStopped) {
            this.#values.length = 0;
            this.#failure = {error: this.withdrawResult()};
        }
        return this.#values.length > 0;
    }

    get #isOver(): boolean {
        return this.settled || this.#state === 'done';
    }

    /** They take their turns with the pool's other promises. */
    #serveReaders(): void {
        if (this.#isServing || this.#readers.length === 0 || (this.#values.length === 0 && !this.#isOver))
            return;
        this.#isServing = true;
        this.backend.completions.promises.add(this.#serveReader, this.#values.length === 0);
    }

    readonly #serveReader = (): void => {
        this.#isServing = false;
        if (this.#hasValue()) {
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
        const unread = this.#unread, read = this.#read;
        const isPaused = unread.count >= MAX_UNREAD.count || unread.size >= MAX_UNREAD.size;
        const isMuch = read.count >= MAX_UNREAD.count * ACKNOWLEDGE_AT || read.size >= MAX_UNREAD.size * ACKNOWLEDGE_AT;
        if (read.count === 0 || (!isPaused && !isMuch))
            return;
        this.backend.scheduler.acknowledge(this, read.count, read.size);
        unread.count -= read.count;
        unread.size -= read.size;
        this.#read = {count: 0, size: 0};
    }
}

/** Copies the data now, and starts nothing until the first read. Reads that overlap are served in turn. */
export function openStream(
    backend: Backend, func: FuncRef, data: unknown, settings: RunSettings,
): AsyncIterableIterator<unknown> {
    let payload: Payload;
    try {
        payload = copy(pack([data], DATA));
    } catch (error) {
        return (async function* (): AsyncGenerator<never> {
            yield await Promise.reject(error);
        })();
    }

    const task = new StreamTask(backend, func, data, payload, settings);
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
