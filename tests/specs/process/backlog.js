// Work functions for the specs of timeouts under a host that is behind.

import {pid} from '../../fixtures/work.js';

export {pid};

export function* count(end) {
    for (let value = 0; value < end; value++)
        yield value;
}

export async function* countAsync(end) {
    yield* count(end);
}

export function tell({calls, length = 0}, {host}) {
    for (let id = 0; id < calls; id++)
        host.tell(String(id).padEnd(length)).catch(() => {});
    return 'told';
}

export function reportForEver(_, {progress}) {
    for (let value = 0; ; value++)
        progress(value);
}

/** Sends the numbers below `end` in one way, and then never returns. */
export function* sendThenSpin({way, end}, {host, progress}) {
    for (const value of count(end)) {
        if (way === 'values')
            yield value;
        else
            (way === 'calls' ? host.tell : progress)(value);
    }
    for (;;);
}
