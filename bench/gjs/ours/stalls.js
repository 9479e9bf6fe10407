// What large data and results cost the main loop.

import GLib from 'gi://GLib';

import {check, checkLarge, makeLarge, makeRecords, medianOf} from '../../measures.js';
import * as local from '../../values.js';
import {extraGap, typicalGap} from '../gap.js';
import {now} from '../tools.js';
import {backlog, echo, images, theWorker, values} from './worker.js';

/** The worker runs that function of values.js, and so does the check: once, so that it leaves little garbage. */
async function valueGap(name, size, runs = 5) {
    await echo(0);
    let expected;
    return typicalGap(runs, () => theWorker().run(values[name], size), value => local.checkSame(value, expected ??= local[name](size)));
}

async function imageGap(kind) {
    const checks = await import('../images.js');
    await echo(0);
    return typicalGap(3, () => theWorker().run(images[`make${kind}`]), checks[`check${kind}`]);
}

async function bytesGap(runs) {
    const bytes = new GLib.Bytes(makeLarge());
    await echo(0);
    return typicalGap(runs, () => echo(bytes), result => checkLarge(result.toArray()));
}

export default {
    firstBytesGap: () => bytesGap(1),
    bytesGap: () => bytesGap(3),
    firstRecordsGap: () => valueGap('makeRecords', 20_000, 1),
    firstNestedGap: () => valueGap('makeNested', 20_000, 1),
    recordsGap: () => valueGap('makeRecords', 20_000),
    nestedGap: () => valueGap('makeNested', 20_000),
    mapGap: () => valueGap('makeMap', 20_000),
    textGap: () => valueGap('makeText', 24_000_000, 3),
    manyRecordsGap: () => valueGap('makeRecords', 200_000, 3),
    pixbufGap: () => imageGap('Pixbuf'),
    textureGap: () => imageGap('Texture'),
    arrayGap: () => typicalGap(3, () => theWorker().run(values.makeLarge), checkLarge),

    send() {
        const records = makeRecords(20_000);
        return medianOf(7, async () => {
            const start = now();
            const counted = theWorker().run(values.countRecords, records);
            const blocked = now() - start;
            check(await counted === records.length);
            return blocked;
        });
    },

    async resultsGap() {
        await echo(0);
        const done = backlog(100_000);
        return extraGap(() => done);
    },
};
