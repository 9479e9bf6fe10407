// How long the main loop is kept from its other sources.

import GLib from 'gi://GLib';

import {median} from '../measures.js';
import {now, sleep} from './tools.js';

/** The longest time between two ticks of a 1 ms timer, during the action. */
async function longestGap(action) {
    let last = now(), longest = 0;
    const tick = () => {
        longest = Math.max(longest, now() - last);
        last = now();
        return GLib.SOURCE_CONTINUE;
    };
    const timer = GLib.timeout_add(GLib.PRIORITY_DEFAULT, 1, tick);
    await action();
    tick();
    GLib.source_remove(timer);
    return longest;
}

/** How much longer that is than in an idle loop over the same time, or over half a second if that is less. */
export async function extraGap(action) {
    const start = now();
    const busy = await longestGap(action);
    const duration = Math.min(now() - start, 500);
    return busy - await longestGap(() => sleep(duration));
}

/** The extra gap while `receive` gets a value. `verify` is not counted. */
async function gapOf(receive, verify) {
    let value;
    const gap = await extraGap(async () => (value = await receive()));
    verify?.(value);
    return gap;
}

/** The median of that. Garbage is left to the engine, as users leave it. */
export async function typicalGap(runs, receive, verify) {
    const gaps = [];
    while (gaps.length < runs)
        gaps.push(await gapOf(receive, verify));
    return median(gaps);
}
