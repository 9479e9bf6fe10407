// Work that calls the host.

import {flood} from '../measures.js';

/** Awaits `count` answers, and checks them. */
export async function askHost({count, inFlight}, {host}) {
    await flood(host.echo, count, inFlight);
}

/** Calls the host from a synchronous loop, and only then waits for the answers. */
export async function tellHost(count, {host}) {
    await Promise.all(Array.from({length: count}, (_, number) => host.build(number)));
}
