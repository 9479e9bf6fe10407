// Work functions for the specs of the order in which the caller's code hears a worker.

import {step} from '../../fixtures/work.js';

/** Does the item as a `step`, and gives its id, filled out to `length`. A failure is as long as that too. */
export function give({length = 0, fail, ...item}) {
    const text = String(step(item)).padEnd(length);
    if (fail)
        throw new RangeError(text);
    return text;
}

export const giveTask = (task, _source, item) => task.return_value(give(item));
export const report = (item, {progress}) => progress(give(item));
export const call = (item, {host}) => void host.tell(give(item));

export function* yieldOne(item) {
    yield give(item);
}

export function* yieldNone(item) {
    give(item);
    yield* [];
}

/** Sends the index of each way, by that way, and then ends as the item says. */
export function* sendEach({ways, ...item}, {host, progress}) {
    for (const [index, way] of ways.entries()) {
        if (way === 'value')
            yield index;
        else
            (way === 'call' ? host.tell : progress)(index);
    }
    step(item);
}

export function returnThenTell(_, {host}) {
    setTimeout(() => host.tell('new'));
    return 'old';
}
