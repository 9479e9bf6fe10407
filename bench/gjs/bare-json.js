// The floor for large values: JSON alone, with no worker.

import GLib from 'gi://GLib';
import System from 'system';

import {check, makeRecord, makeRecords, medianOf} from '../measures.js';
import {countRecords} from '../values.js';
import {typicalGap} from './gap.js';
import {now} from './tools.js';

const SLICE_RECORDS = 250;
const DISPATCH_MS = 2;

/** Before 1.82, GJS drops callbacks during a collection's sweep, and their sources with them. */
function finishSweep() {
    let isCalled = false;
    GLib.MainContext.default().invoke_full(GLib.PRIORITY_DEFAULT, () => {
        isCalled = true;
        return GLib.SOURCE_REMOVE;
    });
    if (!isCalled)
        System.gc();
}

function parseInSlices(texts) {
    const records = [];
    let next = 0;
    return new Promise(resolve => GLib.idle_add(GLib.PRIORITY_DEFAULT_IDLE, () => {
        for (const end = now() + DISPATCH_MS; next < texts.length && now() < end;)
            records.push(...JSON.parse(texts[next++]));
        finishSweep();
        if (next < texts.length)
            return GLib.SOURCE_CONTINUE;
        resolve(records);
        return GLib.SOURCE_REMOVE;
    }));
}

export default {
    manyRecordsGap() {
        const count = 200_000;
        const slice = first => Array.from({length: SLICE_RECORDS}, (_, i) => makeRecord(first + i));
        const texts = Array.from({length: count / SLICE_RECORDS}, (_, i) => JSON.stringify(slice(i * SLICE_RECORDS)));
        return typicalGap(3, () => parseInSlices(texts), records => check(countRecords(records) === count));
    },

    send() {
        const records = makeRecords(20_000);
        return medianOf(7, () => {
            const start = now();
            const text = JSON.stringify(records);
            const blocked = now() - start;
            check(countRecords(JSON.parse(text)) === records.length);
            return blocked;
        });
    },
};
