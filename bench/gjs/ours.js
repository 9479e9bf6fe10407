import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {ThreadPool, work_module, WorkerThread} from '../../dist/index.js';
import {children} from '../../tests/fixtures/os.js';
import {check, checkLarge, makeLarge, measures, median, SPIN_ROUNDS} from '../measures.js';
import {main, now, privateMemory, sleep} from './tools.js';

const work = work_module('../work.js', import.meta.url);
let worker;
const theWorker = () => worker ??= WorkerThread.new('bench');
const echo = data => theWorker().run(work.echo, data);
const viaRun = measures(echo, now);
const viaQueue = measures(data => new Promise(resolve => {
    theWorker().queue(GLib.PRIORITY_DEFAULT, work.echoTask, Gio.Task.new(null, null, (_, task) => resolve(task.propagate_int())), data);
}), now);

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
async function extraGap(action) {
    const start = now();
    const busy = await longestGap(action);
    const duration = now() - start;
    return busy - await longestGap(() => sleep(duration));
}

/** Queues them all in one go. Resolves when all are back. */
function backlog(count) {
    return new Promise((resolve, reject) => {
        let next = 0;
        const take = result => {
            if (result !== next++)
                reject(new Error('A result is wrong'));
            if (next === count)
                resolve();
        };
        for (let i = 0; i < count; i++)
            echo(i).then(take, reject);
    });
}

/** Growth in MiB from the second fifth of a million tasks to the last, by the median of ten samples each. */
async function growth(sample) {
    const samples = [];
    let count = 0;
    for await (const result of theWorker().map(work.echo, new Array(1_000_000).keys())) {
        check(result === count);
        if (++count % 20_000 === 0)
            samples.push(sample());
    }
    return median(samples.slice(40)) - median(samples.slice(10, 20));
}

main({
    ...viaRun,
    queueRoundTrip: viaQueue.roundTrip,
    queueRate: viaQueue.rate,
    hostGrowth: () => growth(() => System.gc() ?? privateMemory('self')),
    workerGrowth: () => growth(() => privateMemory(children()[0])),

    async bytesGap() {
        const bytes = new GLib.Bytes(makeLarge());
        await echo(0);
        const gaps = [];
        for (let result; gaps.length < 5; checkLarge(result.toArray()))
            gaps.push(await extraGap(async () => (result = await echo(bytes))));
        return median(gaps);
    },

    async resultsGap() {
        await echo(0);
        const done = backlog(100_000);
        return extraGap(() => done);
    },

    async backlog() {
        await backlog(20_000);
        const small = await viaRun.time(() => backlog(20_000));
        return await viaRun.time(() => backlog(200_000)) / small;
    },

    speedUp() {
        const pools = {};
        return viaRun.speedUp(GLib.get_num_processors(), (max_threads, count) => {
            const pool = pools[max_threads] ??= new ThreadPool({max_threads});
            return Promise.all(Array.from({length: count}, () => pool.run(work.spin, SPIN_ROUNDS)));
        });
    },

    async start() {
        const times = [];
        for (; times.length < 11; worker = null) {
            times.push(await viaRun.time(async () => check(await echo(1) === 1)));
            await worker.shutdown_async();
        }
        return median(times);
    },

    async memory() {
        await echo(0);
        await sleep(300);
        return privateMemory(children()[0]);
    },
});
