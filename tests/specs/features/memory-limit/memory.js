// Work functions for the specs of what `max_memory` holds against a task.

import GdkPixbuf from 'gi://GdkPixbuf';
import GLib from 'gi://GLib';

import {pid, step} from '../../../fixtures/work.js';

const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));

/** Its own memory is one picture of 4 MB, however many it yields. */
export function* pixbufs(count) {
    const pixbuf = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, true, 8, 1000, 1000);
    pixbuf.fill(0x3584e4ff);
    for (let i = 0; i < count; i++)
        yield pixbuf;
}

/** Holds a fresh array for that long, and leaves it as garbage. */
export function hold({size, ms}) {
    const array = new Uint8Array(size).fill(1);
    GLib.usleep(ms * 1000);
    return array.at(-1);
}

export async function holdAsync({size, ms}) {
    const array = new Uint8Array(size).fill(1);
    await sleep(ms);
    return array.at(-1);
}

/** Yields once, and then holds a fresh array until the item's gate opens. */
export function* yieldThenHold({size, ...item}) {
    yield pid();
    const array = new Uint8Array(size).fill(1);
    step(item);
    yield array.at(-1);
}

/** Fails to send a large value, and then holds a fresh array. */
export function refuseThenHold({via, ...item}, {host, progress}) {
    const value = ['x'.repeat(100_000), () => {}];
    try {
        (via === 'host' ? host.tell : progress)(value).catch(() => {});
    } catch {
        // That was the refusal.
    }
    return hold(item);
}

export const makeDated = count => Array.from({length: count}, (_, id) => ({id, made: new Date(id)}));

const kept = [];

/** Its result stays in the module, so the worker is still that large afterwards. */
export function keepAndReturn(size) {
    kept.push(new Uint8Array(size).fill(1));
    return kept.at(-1);
}

/** A small result that takes that much memory and time to encode. */
export function makeCostly({size, ms}) {
    return {
        get value() {
            return hold({size, ms});
        },
    };
}
