// Work functions for the specs of what is in flight.

import {append, pid, step} from '../../fixtures/work.js';

const ask = (host, count) => Array.from({length: count}, (_, id) => host.ask(id).then(answer => answer.length, error => error.message));

/** Makes the calls, and does the item as a `step` before it reads any answer. Gives each one's length, or its error's message. */
export function askThenStep({count, ...item}, {host}) {
    const answers = ask(host, count);
    step(item);
    return Promise.all(answers);
}

/** The same, but it ends without the answers. */
export function askThenLeave({count, ...item}, {host}) {
    ask(host, count);
    step(item);
}

export const logPid = log => append(log, pid());
