// Sends large values all at once to a receiver that stalls, and keeps none: gjs -m crowding-host.js DIRECTION KIND SIZE….
// Prints each value's size as it arrived, or the name of its error, as JSON.

import {ThreadPool, work_module, WorkerThread} from '../../../dist/index.js';
import {codeOf, outcome} from '../../fixtures/helpers.js';
import {runNamed} from '../../fixtures/scenarios.js';
import {make, sizeOf} from '../../fixtures/sized.js';
import {stall} from './crowding.js';

const crowding = work_module('./crowding.js', import.meta.url);
const sized = work_module('../../fixtures/sized.js', import.meta.url);

const WORKERS = 4;

const summarize = settled => settled.map(({status, value, reason}) => status === 'fulfilled' ? value : codeOf(reason));

async function started(executor) {
    await Promise.all([executor.run_on_each(sized.sizeOf, ''), executor.run_on_each(crowding.reportAll, [])]);
    return executor;
}

const startWorker = options => started(new WorkerThread(options));
const startPool = options => started(new ThreadPool({max_threads: WORKERS, exclusive: true, ...options}));

async function stallPool(options) {
    const pool = await startPool(options);
    pool.run_on_each(crowding.stall);
    return pool;
}

/** Stalls the host while the workers send. */
function stallFor(promise) {
    stall();
    return promise;
}

const DIRECTIONS = {
    async 'the data of tasks'(orders) {
        const pool = await stallPool();
        return Promise.all(orders.map(order => outcome(pool.run(sized.sizeOf, make(order)))));
    },

    async 'pushed items'(orders) {
        const pool = await stallPool({func: sized.sizeOf}), outcomes = orders.map(([, size]) => size);
        const items = orders.map((order, index) => Object.assign([make(order)], {index}));
        pool.connect('task-failed', (_, {index}, error) => (outcomes[index] = codeOf(error)));
        for (const item of items) {
            try {
                pool.push(item);
            } catch (error) {
                outcomes[item.index] = codeOf(error);
            }
        }
        await pool.drain_async();
        return outcomes;
    },

    async 'the data of run_on_each'(orders) {
        const pool = await stallPool();
        const agreed = sizes => sizes.length === WORKERS && new Set(sizes).size === 1 ? sizes[0] : sizes;
        return Promise.all(orders.map(order => outcome(pool.run_on_each(sized.sizeOf, make(order)).then(agreed))));
    },

    'user_data': orders => Promise.all(orders.map(order => outcome((async () => {
        const worker = new WorkerThread({user_data: make(order)});
        await worker.run(crowding.stall);
        return worker.run(sized.sizeOfUserData);
    })()))),

    async 'answers'(orders) {
        const worker = await startWorker({host: {make}});
        return summarize(await worker.run(crowding.askAll, orders));
    },

    async 'results of several workers'(orders) {
        const pool = await startPool();
        return stallFor(Promise.all(orders.map(order => outcome(pool.run(sized.make, order).then(sizeOf)))));
    },

    async 'values of a stream'(orders) {
        const worker = await startWorker(), outcomes = [];
        const read = async () => {
            for await (const value of worker.stream(crowding.yieldAll, orders))
                outcomes.push(sizeOf(value));
        };
        await stallFor(read().catch(error => outcomes.push(codeOf(error))));
        return outcomes;
    },

    async 'values of several streams'(orders) {
        const pool = await startPool();
        return stallFor(Promise.all(orders.map(order => outcome(pool.stream(sized.yieldOne, order).next().then(({value}) => sizeOf(value))))));
    },

    async 'progress'(orders) {
        const worker = await startWorker(), outcomes = [];
        const done = worker.run(crowding.reportAll, orders, {progress: value => outcomes.push(sizeOf(value))});
        await stallFor(done.catch(error => outcomes.push(codeOf(error))));
        return outcomes;
    },

    async 'calls'(orders) {
        const worker = await startWorker({host: {measure: sizeOf}});
        return summarize(await stallFor(worker.run(crowding.tellAll, orders)));
    },
};

runNamed(Object.fromEntries(Object.entries(DIRECTIONS).map(([name, send]) =>
    [name, (kind, ...sizes) => send(sizes.map(size => [kind, Number(size)]))])));
