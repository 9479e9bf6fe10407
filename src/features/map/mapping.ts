import type {FuncRef} from '../../channel/messages.js';
import {cancelledError, isIoError} from '../../common/errors.js';
import type {OnEnd} from '../../process/task.js';
import type {Backend} from '../../tasks/backend.js';
import {DATA, OptionsTask, type RunSettings} from '../../tasks/run.js';
import {WaitingMaps} from './waiting-maps.js';

const MIN_READ_AHEAD = 32;
const READ_AHEAD_PER_WORKER = 4;

export type Input = Iterable<unknown> | AsyncIterable<unknown>;

/** The task for one item. Its result goes straight to the map. */
class ItemTask extends OptionsTask {
    protected readonly complete: OnEnd;

    /** Throws if the task is refused before it is queued. */
    constructor(backend: Backend, func: FuncRef, item: unknown, settings: RunSettings, onEnd: OnEnd) {
        super(backend, func, item, backend.pack([item], DATA), settings);
        this.complete = onEnd;
    }
}

/** The place of one item's result. */
interface Slot {
    task: ItemTask | null;
    state: 'pending' | 'value' | 'error';
    value: unknown;
}

export interface MapSettings extends RunSettings {
    ordered: boolean;
    settled: boolean;
}

/** One call of `map`: reads the input a bounded way ahead, and keeps the results in its order, or as they come. */
export class Mapping {
    readonly #backend: Backend;
    readonly #promises: Backend['pool']['deliveries']['promises'];
    readonly #func: FuncRef;
    readonly #settings: MapSettings;
    readonly #slots: Slot[] = [];
    readonly #iterator: Iterator<unknown> | AsyncIterator<unknown>;
    readonly #isAsync: boolean;
    #input: 'open' | 'reading' | 'ended' = 'open';
    /** An item that has been read, and waits for room under `max_queued`. */
    #held: {item: unknown} | null = null;
    #stopped = false;
    /** How many of the pool's promises had been settled when this map last waited in line. At first, no count fits. */
    #countWhenServed = -1;
    /** While the loop waits for news, this ends that wait. */
    #resolveNews: (() => void) | null = null;

    constructor(backend: Backend, func: FuncRef, settings: MapSettings, input: Input) {
        const openAsync = (input as AsyncIterable<unknown>)[Symbol.asyncIterator];
        this.#backend = backend;
        this.#promises = backend.pool.deliveries.promises;
        this.#func = func;
        this.#settings = settings;
        this.#isAsync = typeof openAsync === 'function';
        this.#iterator = this.#isAsync ? openAsync.call(input) : (input as Iterable<unknown>)[Symbol.iterator]();
    }

    /** Starts nothing until the first result is asked for. */
    static async* results(
        backend: Backend, func: FuncRef, settings: MapSettings, input: Input,
    ): AsyncGenerator<unknown, void> {
        const map = new Mapping(backend, func, settings, input);
        // A map that begins after destroy() is refused, like any other task.
        const destroyedBefore = backend.destroyError;
        let isFirstInLine = false;
        try {
            for (;;) {
                if (settings.cancellable?.is_cancelled())
                    throw cancelledError();
                if (backend.destroyError !== destroyedBefore)
                    throw backend.stopError();

                map.#readAhead();
                const slot = map.#slots[0];
                if (slot?.state === 'error')
                    throw slot.value;
                if (slot?.state !== 'value') {
                    if (!slot && map.#input === 'ended')
                        return;
                    await map.#news();
                } else if (isFirstInLine || map.#promises.mayCutIn(map.#countWhenServed)) {
                    isFirstInLine = false;
                    yield map.#takeFirst();
                } else {
                    await map.#waitInLine();
                    isFirstInLine = true;
                }
            }
        } finally {
            map.#stopFrom(0);
            await map.#closeInput();
        }
    }

    /** The cancellable has been cancelled. */
    cancelled(): void {
        this.#wake();
    }

    /**
     * Waits in line with the pool's promises. A yielded value reaches the caller's loop two promise jobs later than a
     * promise's result would. So we keep our place for two more, and no other handler can stop the pool in between.
     */
    #waitInLine(): Promise<void> {
        const promises = this.#promises;
        const keepPlace = (): unknown => (this.#countWhenServed = promises.count);
        return new Promise(resolve => [resolve, keepPlace, keepPlace].forEach(step => promises.add(this, step)));
    }

    #takeFirst(): unknown {
        const [slot] = this.#slots.splice(0, 1);
        const {value} = slot;
        slot.value = null; // The JS engine may keep the closures that refer to the slot for good.
        return value;
    }

    /** Waits for a result, an item, room in the queue or a stop. With tasks under way, a stop comes through them. */
    #news(): Promise<void> {
        const news = new Promise<void>(resolve => (this.#resolveNews = resolve));
        if (this.#slots.length > 0 && !this.#held)
            return news;

        const {cancellable} = this.#settings;
        const {cancellations} = this.#backend, waiting = WaitingMaps.of(this.#backend);
        waiting.enter(this.#wake, this.#held !== null);
        if (cancellable?.is_cancelled())
            this.#wake();
        cancellations.add(cancellable, this);
        return news.then(() => {
            cancellations.delete(cancellable, this);
            if (!this.#backend.hasStopped(cancellable))
                this.#startHeld();
            waiting.leave(this.#wake);
        });
    }

    /** The loop is woken from among the pool's promises, so that what its worker sent later waits for it. */
    readonly #wake = (): void => {
        const resolve = this.#resolveNews;
        this.#resolveNews = null;
        if (resolve)
            this.#promises.add(this, resolve, this.#backend.hasStopped(this.#settings.cancellable));
    };

    #readAhead(): void {
        const wanted = Math.max(MIN_READ_AHEAD, READ_AHEAD_PER_WORKER * this.#backend.countWorkers());
        const limit = Math.min(wanted, this.#backend.settings.queued);
        this.#startHeld();
        while (this.#input === 'open' && !this.#held && !this.#stopped && this.#slots.length < limit) {
            try {
                const next = this.#iterator.next();
                if (this.#isAsync)
                    this.#awaitItem(next);
                else
                    this.#accept(next as IteratorResult<unknown>);
            } catch (error) {
                this.#inputFailed(error);
            }
        }
    }

    /** The loop gets finished results while we wait, since the input may itself be waiting for one of those. */
    #awaitItem(next: IteratorResult<unknown> | Promise<IteratorResult<unknown>>): void {
        this.#input = 'reading';
        void Promise.resolve(next).then(result => {
            this.#input = 'open';
            this.#accept(result);
        }).catch(error => this.#inputFailed(error)).then(() => this.#wake());
    }

    #accept({done, value: item}: IteratorResult<unknown, unknown>): void {
        if (done)
            this.#input = 'ended';
        else
            this.#held = {item};
        this.#startHeld();
    }

    #startHeld(): void {
        if (!this.#held || this.#stopped || this.#backend.isFull)
            return;

        const {item} = this.#held;
        this.#held = null;
        const {settled} = this.#settings;
        const slot: Slot = {task: null, state: 'pending', value: undefined};
        const end: OnEnd = (ending, value) => {
            if (ending === 'value')
                return this.#finish(slot, 'value', settled ? {status: 'fulfilled', value, item} : value);
            const isClosed = this.#backend.state !== 'open' && (!slot.task || isIoError(value, 'CANCELLED'));
            if (settled && !isClosed)
                this.#finish(slot, 'value', {status: 'rejected', reason: value, item});
            else
                this.#finish(slot, 'error', value);
        };
        this.#slots.push(slot);
        try {
            slot.task = new ItemTask(this.#backend, this.#func, item, this.#settings, end);
            slot.task.way = this;
            slot.task.start();
        } catch (error) {
            end('dropped', error);
        }
    }

    #finish(slot: Slot, state: Slot['state'], value: unknown): void {
        Object.assign(slot, {task: null, state, value});
        if (!this.#settings.ordered)
            this.#moveUp(slot);
        if (state === 'error')
            this.#stopFrom(this.#slots.indexOf(slot) + 1);
        this.#wake();
    }

    /** Puts a slot that has finished before all that are pending. */
    #moveUp(slot: Slot): void {
        const from = this.#slots.indexOf(slot);
        const to = this.#slots.findIndex(({state}) => state === 'pending');
        if (to >= 0 && to < from)
            this.#slots.splice(to, 0, ...this.#slots.splice(from, 1));
    }

    #inputFailed(error: unknown): void {
        this.#input = 'ended';
        this.#slots.push({task: null, state: 'error', value: error});
    }

    /** Reads no more, and cancels the tasks from this place on. Earlier results are still wanted. */
    #stopFrom(index: number): void {
        this.#stopped = true;
        const tasks = this.#slots.slice(index).flatMap(slot => {
            const {task} = slot;
            slot.task = null;
            return task ?? [];
        });
        if (tasks.length > 0)
            this.#backend.cancelAll(tasks);
    }

    async #closeInput(): Promise<void> {
        if (this.#input === 'ended')
            return;

        // An input that is being read closes only when that read ends, which may be never.
        const closing = (async (): Promise<unknown> => this.#iterator.return?.())().catch(() => {});
        if (this.#input === 'open')
            await closing;
    }
}
