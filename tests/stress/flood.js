// Sends far more than may be in flight, to a worker that sleeps or to a host that blocks. It checks that the sender
// stops at the bound, and that all of it arrives afterwards.

import GLib from 'gi://GLib';

import {work_module, WorkerThread} from '../../dist/index.js';
import {range, read} from '../fixtures/helpers.js';
import {pick, spread} from '../fixtures/random.js';
import {count} from './audit.js';
import {blockHost, note, now, problem, sleep} from './journal.js';
import {describeLoad, makeLoad, SHAPES} from './loads.js';

const work = work_module('./flood-work.js', import.meta.url);

const BOUND_BYTES = 64 << 20;
const FLOOD_BYTES = 128 << 20;

/** A sender that has sent nothing for this long is taken to be waiting. */
const STEADY_MS = 1000;

let lastFlood = 0;

const sizeOf = label => Number(label.split(',')[1]);
const linesOf = path => read(path).split('\n').slice(0, -1);

function drawFlood() {
    const size = spread(450_000, 12_000_000), shape = pick(SHAPES);
    const labels = range(Math.ceil(FLOOD_BYTES / size)).map(index => [shape, size, index].join());
    return {path: `${GLib.getenv('STRESS_RECORDS')}-flood-${++lastFlood}`, labels, size};
}

/** The value that crosses the bound may be in flight too. */
function judge(what, bytes, {labels, size}, arrived) {
    note(`${what}: ${labels.length} of ${size} bytes, and at most ${bytes} in flight`);
    count('floods', what);
    if (bytes > BOUND_BYTES + size)
        problem(`TOO MUCH IN FLIGHT: ${bytes} bytes of ${what}, of ${size} each`);
    if (arrived.join(' ') !== labels.join(' '))
        problem(`LOST OR MIXED UP: ${arrived.length} of ${labels.length} ${what} arrived, the last being "${arrived.at(-1)}"`);
}

const newWorker = (episode, host) => new WorkerThread({setup: work.setup, user_data: episode.workerSettings, host});

/** All that the host answers while the worker sleeps is in flight when it wakes. */
async function floodWorker(episode) {
    const flood = drawFlood();
    let unread = 0;
    const worker = newWorker(episode, {
        make({path, label}) {
            episode.progressAt = now();
            if (linesOf(path).at(-1) === 'asleep')
                unread += sizeOf(label);
            return makeLoad(label);
        },
    });
    const arrived = worker.run(work.ask, flood).finally(() => worker.destroy());
    while (linesOf(flood.path).length === 0)
        await sleep(10);
    for (let before = -1; unread > before; await sleep(STEADY_MS))
        before = unread;
    GLib.file_set_contents(`${flood.path}.open`, '');
    const labels = await arrived;
    judge('answers', unread, flood, labels);
}

/** What the worker has recorded, and the host has not heard, is in flight. */
async function floodHost(episode) {
    const flood = drawFlood(), ways = pick([['call'], ['progress'], ['value'], ['call', 'progress', 'value']]), arrived = [];
    const countSent = () => linesOf(flood.path).length;
    let mostUnheard = 0;
    function take(value) {
        episode.progressAt = now();
        if (arrived.push(describeLoad(value)) === 1) {
            for (let before = -1; countSent() > before; blockHost(STEADY_MS))
                before = countSent();
        }
        mostUnheard = Math.max(mostUnheard, countSent() - arrived.length);
    }
    const worker = newWorker(episode, {take});
    try {
        for await (const value of worker.stream(work.send, {...flood, ways}, {progress: take}))
            take(value);
    } finally {
        worker.destroy();
    }
    judge(ways.length > 1 ? 'mixed values' : `${ways[0]} values`, mostUnheard * flood.size, flood, arrived);
}

export async function floods(episode) {
    episode.configure({longOdds: 0});
    await floodWorker(episode);
    await floodHost(episode);
}
