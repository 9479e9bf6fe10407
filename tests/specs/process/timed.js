// Work functions for the specs of what counts towards a timeout.

import GLib from 'gi://GLib';

import {pid, step} from '../../fixtures/work.js';

let kept = null;

export const makeRecords = count => Array.from({length: count}, (_, id) => ({id, name: `record ${id}`, when: new Date(id)}));
export const lastOfData = records => records.at(-1).id;
export const lastOfUserData = (_, {user_data}) => user_data.at(-1).id;
export const keepRecords = count => void (kept = makeRecords(count));
export const giveRecords = () => kept;

export function nap({ms}) {
    GLib.usleep(1000 * ms);
    return 'rested';
}

export function reportForEver(_, {progress}) {
    for (let i = 0; ; i++)
        progress(i);
}

export function reportTextForEver(length, {progress}) {
    const text = 'x'.repeat(length);
    for (;;)
        progress(text);
}

export const awaitForEver = () => new Promise(() => {});

export function* yieldForEver() {
    for (let i = 0; ; i++)
        yield i;
}

/** Once the file `GATE.armed` exists, a timer waits at the gate. */
export function leaveBlockingTimer(gate) {
    setInterval(() => GLib.file_test(`${gate}.armed`, GLib.FileTest.EXISTS) && step({gate}), 5);
    return pid();
}
