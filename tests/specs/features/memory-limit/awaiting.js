// Work functions for the specs of what `max_memory` does to a function that awaits something.

import GLib from 'gi://GLib';

import {read, until} from '../../../fixtures/os.js';

const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));
const residentBytes = () => 1024 * Number(/VmRSS:\s*(\d+)/.exec(read('/proc/self/status'))[1]);

const PIECES = {
    'typed arrays': () => new Uint8Array(2 << 20).fill(1),
    'GLib.Bytes': () => new GLib.Bytes(new Uint8Array(2 << 20).fill(1)),
    'objects': () => Array.from({length: 20_000}, (_, id) => ({id})),
};

/** Holds pieces until the worker is that large, and then drops them all. */
function litter({kind, bytes}) {
    for (const pieces = []; residentBytes() < bytes;)
        pieces.push(PIECES[kind]());
}

export async function litterThenSleep(order) {
    litter(order);
    await sleep(order.ms);
    return 'result';
}

export async function sleepLitterSleep(order) {
    await sleep(300);
    return litterThenSleep(order);
}

export function litterThenAsk(order, {host}) {
    litter(order);
    return host.ask(order.ms);
}

export async function* litterInStream(order) {
    yield await litterThenSleep(order);
}

export function litterThenBlock(order) {
    litter(order);
    GLib.usleep(60_000_000);
}

export async function awaitFile(path, {progress}) {
    progress('waiting');
    await until(() => GLib.file_test(path, GLib.FileTest.EXISTS));
    return 'result';
}
