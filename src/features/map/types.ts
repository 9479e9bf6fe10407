import type {RunOptions} from '../../api/types.js';

/** Options of `map`. `Settled` is a type argument because it decides the type of the results. */
export interface MapOptions<Progress = unknown, Settled extends boolean = false> extends RunOptions<Progress> {
    /** With false, results come as they finish. The default is input order. */
    ordered?: boolean;
    /** With true, each item gives a `SettledResult`, and one that fails ends nothing else. */
    settled?: Settled;
}

/** The input of a `map` that gives its items back. They keep their own type, which has to fit the function's data. */
export type ItemsFor<Data, Item> =
    (Iterable<Item> & Iterable<NoInfer<Data>>) | (AsyncIterable<Item> & AsyncIterable<NoInfer<Data>>);

interface Fulfilled<Item, Result> {
    /** The function returned. */
    status: 'fulfilled';
    /** What it returned. */
    value: Result;
    /** The caller's own item, not a copy. */
    item: Item;
}

interface Rejected<Item> {
    /** The function threw, crashed or timed out, or a value could not be sent. */
    status: 'rejected';
    /** What `run` would have rejected with. */
    reason: unknown;
    /** The caller's own item, not a copy. */
    item: Item;
}

/** What `map` yields for each item with `settled: true`. */
export type SettledResult<Item, Result> = Fulfilled<Item, Result> | Rejected<Item>;
