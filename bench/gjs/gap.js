// How long the main loop is kept from its other sources.

import GLib from 'gi://GLib';
import System from 'system';

import {medianOf} from '../measures.js';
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

/** How much longer that is than in an idle loop over the same time. */
export async function extraGap(action) {
    const start = now();
    const busy = await longestGap(action);
    const duration = now() - start;
    return busy - await longestGap(() => sleep(duration));
}

/** The median extra gap while `receive` gets a value. Neither `verify` nor the garbage that it leaves is counted. */
export function typicalGap(runs, receive, verify) {
    return medianOf(runs, async () => {
        System.gc();
        let value;
        const gap = await extraGap(async () => (value = await receive()));
        verify?.(value);
        return gap;
    });
}
