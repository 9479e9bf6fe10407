// How much memory large values hold when they are sent one after the other. Nothing here collects garbage.

import {work_module} from '../../../dist/index.js';
import {children, read} from '../../../tests/fixtures/os.js';
import {check} from '../../measures.js';
import {theWorker} from './worker.js';

const buffers = work_module('../buffers.js', import.meta.url);

/** A measure ends here, far above its target, so that it cannot use up the machine's memory. */
const GIVE_UP_MIB = 1200;

const statusMiB = (pid, field) => Number(read(`/proc/${pid}/status`).match(`${field}:\\s+(\\d+)`)[1]) / 1024;

/** The resident peak or, if that is more, what is held now: a mapped file takes memory even if it is never read. */
function heldMiB(pid) {
    const mappings = [...read(`/proc/${pid}/maps`).matchAll(/^(\w+)-(\w+) .*\(deleted\)$/gm)];
    const mapped = mappings.reduce((sum, [, from, to]) => sum + parseInt(to, 16) - parseInt(from, 16), 0);
    return Math.max(statusMiB(pid, 'VmHWM'), statusMiB(pid, 'RssAnon') + mapped / 2 ** 20);
}

/** The most that a process holds over `count` steps. A step gets buffers.js, and gives the size of what it moved. */
async function peak(findPid, count, step) {
    const local = await import('../buffers.js');
    let most = 0;
    for (let done = 1; done <= count && most < GIVE_UP_MIB; done++) {
        check(await step(local) === local.SIZE);
        if (done % 10 === 0)
            most = Math.max(most, heldMiB(findPid()));
    }
    return most;
}

function sentPeak(kind, count = 250) {
    return peak(() => 'self', count, local => theWorker().run(buffers.sizeOf, {kind, value: local.give(kind)}));
}

function droppedPeak(kind) {
    return peak(() => 'self', 250, async local => local.sizeOf({kind, value: await theWorker().run(buffers.give, kind)}));
}

export default {
    pixbufSentPeak: () => sentPeak('pixbuf'),
    pixbufSentLongPeak: () => sentPeak('pixbuf', 2500),
    textureSentPeak: () => sentPeak('texture'),
    variantSentPeak: () => sentPeak('variant'),
    bytesSentPeak: () => sentPeak('bytes'),
    arrayDroppedPeak: () => droppedPeak('array'),
    pixbufDroppedPeak: () => droppedPeak('pixbuf'),
    textureDroppedPeak: () => droppedPeak('texture'),
    variantDroppedPeak: () => droppedPeak('variant'),
    bytesDroppedPeak: () => droppedPeak('bytes'),

    yieldedPeak() {
        const stream = theWorker().stream(buffers.eachPixbuf, 250);
        const [pid] = children();
        return peak(() => pid, 250, async local => local.sizeOf({kind: 'pixbuf', value: (await stream.next()).value}));
    },
};
