// Sends large values, one after another or all at once, and keeps none: gjs -m garbage-host.js NAME DIRECTION KIND. Prints the failures as JSON.

import GLib from 'gi://GLib';

import {work_module, WorkerThread} from '../../../dist/index.js';
import {limitAddressSpace} from '../../fixtures/limits.js';
import {runNamed} from '../../fixtures/scenarios.js';
import {make} from '../../fixtures/sized.js';

const sized = work_module('../../fixtures/sized.js', import.meta.url);
const calling = work_module('../../fixtures/calling.js', import.meta.url);

const CALLS = 60;
const SIZE = 4_000_000;

async function repeat(direction, kind, prepare = () => {}) {
    const worker = new WorkerThread(), data = make([kind, SIZE]), failures = [];
    const call = {
        results: () => worker.run(sized.make, [kind, SIZE]),
        data: () => worker.run(sized.sizeOf, data),
    }[direction];
    await worker.run(sized.sizeOf, '');
    prepare();
    for (let i = 0; i < CALLS; i++)
        await call().catch(error => failures.push(`call ${i}: ${error.message}`));
    return failures;
}

/** The receiving host is slow, so the sender has to wait for it. */
async function together(direction) {
    const slowly = () => void GLib.usleep(20_000), data = make(['Uint8Array', SIZE]), failures = [];
    const worker = new WorkerThread({host: {exchange: direction === 'answers' ? () => data : slowly}});
    if (direction !== 'results')
        return worker.run(calling.callTogether, {count: CALLS, size: direction === 'calls' ? SIZE : 0});

    const call = () => worker.run(sized.make, ['Uint8Array', SIZE]).then(slowly, error => failures.push(error.message));
    await Promise.all(Array.from({length: CALLS}, call));
    return failures;
}

runNamed({
    together,
    plain: repeat,
    littleAddressSpace: (direction, kind) => repeat(direction, kind, () => limitAddressSpace(100_000_000)),
});
