import type {FuncRef} from '../../channel/messages.js';
import {cancelledError, isIoError} from '../../common/errors.js';
import {Cancellations} from '../../tasks/cancellations.js';
import type {Backend} from '../../tasks/backend.js';
import {RunTask} from '../../tasks/run.js';
import type {RunSettings} from '../../tasks/run.js';

const MIN_READ_AHEAD = 32;
const READ_AHEAD_PER_WORKER = 4;

export type Input = Iterable<unknown> | AsyncIterable<unknown>;

/** The place of one item's result. */
interface Slot {
    task: RunTask | null;
    state: 'pending' | 'value' | 'error';
    value: unknown;
}

export interface MapSettings extends RunSettings {
    ordered: boolean;
    settled: boolean;
}

/**
 * One call of `map`. It reads the input a bounded way ahead, and keeps the results in its order, or as they come.
 * Nothing starts until the first result is asked for.
 */
export async function* mapItems(backend: Backend, func: FuncRef, items: Input, settings: MapSettings): AsyncGenerator {
    const {cancellable, ordered, settled} = settings;
    const {scheduler} = backend;
    const openAsync = (items as AsyncIterable<unknown>)[Symbol.asyncIterator];
    const isAsync = typeof openAsync === 'function';
    const iterator = isAsync ? openAsync.call(items) : (items as Iterable<unknown>)[Symbol.iterator]();
    const slots: Slot[] = [];
    const cancellations = new Cancellations<null>(() => wake());
    let input = 'open' as 'open' | 'reading' | 'ended';
    /** An item that has been read, and waits for room under `max_queued`. */
    let held: {item: unknown} | null = null;
    let stopped = false;
    let wake: () => void = () => {};

    // A map that begins after destroy() is refused, like any other task.
    const destroyedBefore = backend.destroyError;
    try {
        for (;;) {
            if (cancellable?.is_cancelled())
                throw cancelledError();
            if (backend.destroyError && !destroyedBefore)
                throw backend.destroyError;

            readAhead();
            const [slot] = slots;
            if (slot?.state === 'error')
                throw slot.value;
            if (slot?.state === 'value')
                yield takeFirst();
            else if (slot || input !== 'ended')
                await awaitNews();
            else
                return;
        }
    } finally {
        stopAfter(-1);
        await closeInput();
    }

    function takeFirst(): unknown {
        const slot = slots.shift()!;
        const {value} = slot;
        slot.value = null; // The JS engine may keep the closures that refer to the slot for good.
        return value;
    }

    /** Waits for a result, an item, room in the queue or a stop. With tasks under way, a stop comes through them. */
    function awaitNews(): Promise<void> {
        const news = new Promise<void>(resolve => (wake = resolve));
        if (slots.length > 0 && !held)
            return news;

        const onChange = (): void => {
            if (backend.destroyError || (held && !scheduler.isFull))
                wake();
        };
        backend.observers.add(onChange);
        if (cancellable?.is_cancelled())
            wake();
        cancellations.add(cancellable, null);
        return news.then(() => {
            backend.observers.delete(onChange);
            cancellations.delete(cancellable, null);
        });
    }

    function readAhead(): void {
        const wanted = Math.max(MIN_READ_AHEAD, READ_AHEAD_PER_WORKER * scheduler.workers.size);
        const limit = Math.min(wanted, scheduler.limits.queued);
        startHeld();
        while (input === 'open' && !held && !stopped && slots.length < limit) {
            try {
                const next = iterator.next();
                if (isAsync)
                    awaitItem(next);
                else
                    accept(next as IteratorResult<unknown>);
            } catch (error) {
                inputFailed(error);
            }
        }
    }

    /** The loop gets finished results while we wait, since the input may itself be waiting for one of those. */
    function awaitItem(next: IteratorResult<unknown> | Promise<IteratorResult<unknown>>): void {
        input = 'reading';
        Promise.resolve(next).then(result => {
            input = 'open';
            accept(result);
        }).catch(inputFailed).then(() => wake());
    }

    function accept({done, value: item}: IteratorResult<unknown>): void {
        if (done)
            input = 'ended';
        else
            held = {item};
        startHeld();
    }

    function startHeld(): void {
        if (!held || stopped || scheduler.isFull)
            return;

        const {item} = held;
        held = null;
        const slot: Slot = {task: null, state: 'pending', value: undefined};
        const resolve = (value: unknown): void =>
            finish(slot, 'value', settled ? {status: 'fulfilled', value, item} : value);
        const reject = (reason: unknown): void => {
            const isClosed = scheduler.state !== 'open' && (!slot.task || isIoError(reason, 'CANCELLED'));
            if (settled && !isClosed)
                finish(slot, 'value', {status: 'rejected', reason, item});
            else
                finish(slot, 'error', reason);
        };
        slots.push(slot);
        try {
            slot.task = new RunTask(backend, func, item, settings, resolve, reject);
            slot.task.start();
        } catch (error) {
            reject(error);
        }
    }

    function finish(slot: Slot, state: Slot['state'], value: unknown): void {
        Object.assign(slot, {task: null, state, value});
        if (!ordered)
            moveUp(slot);
        if (state === 'error')
            stopAfter(slots.indexOf(slot));
        wake();
    }

    /** Puts a slot that has finished before all that are pending. */
    function moveUp(slot: Slot): void {
        const from = slots.indexOf(slot);
        const to = slots.findIndex(({state}) => state === 'pending');
        if (to >= 0 && to < from)
            slots.splice(to, 0, ...slots.splice(from, 1));
    }

    function inputFailed(error: unknown): void {
        input = 'ended';
        slots.push({task: null, state: 'error', value: error});
    }

    /** Reads no more, and cancels the tasks after this place. Earlier results are still wanted. */
    function stopAfter(index: number): void {
        stopped = true;
        const tasks = slots.slice(index + 1).flatMap(slot => {
            const {task} = slot;
            slot.task = null;
            return task ?? [];
        });
        if (tasks.length > 0)
            backend.cancel(tasks);
    }

    async function closeInput(): Promise<void> {
        if (input === 'ended')
            return;

        // An input that is being read closes only when that read ends, which may be never.
        const closing = (async (): Promise<unknown> => iterator.return?.())().catch(() => {});
        if (input === 'open')
            await closing;
    }
}
