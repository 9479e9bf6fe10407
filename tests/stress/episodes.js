// An episode is a few pools under one choice of stalls and buffers. It passes or fails as a whole.

import Gio from 'gi://Gio';

import {ThreadPool} from '../../dist/index.js';
import {between, chance, draw, pick, spread} from '../fixtures/random.js';
import {count, readRecords} from './audit.js';
import {crossing} from './crossing.js';
import {floods} from './flood.js';
import {blockHost, note, now, sleep} from './journal.js';
import {TestPool, work} from './pool.js';
import {killedByLibrary, stopHost, stopWorker} from './processes.js';
import {setStalls} from './stalls.js';

const METHODS = {run: 50, queue: 15, push: 20, stream: 12, map: 3};
const SMALL = {tiny: 10, small: 3, edge: 1};
const MIB = 1 << 20;

const repeat = (times, action) => Array.from({length: times}, action);
const drawStall = () => chance(0.04) ? between(600, 2000) : spread(1, 300);

export class Episode {
    pools = [];
    kills = [];
    progressAt = now();
    /** A timeout that is far longer than its task's work and its worker's stalls. */
    ampleTimeout = null;

    /** What is not given is drawn. */
    configure({odds = pick([0, 1 / 100, 1 / 25, 1 / 8]), longOdds = 1 / 20_000, budgetMs = 3000, buffer = pick([0, 0, 1, 16_384, 100_000, MIB])} = {}) {
        this.workerSettings = {odds, longOdds, budgetMs, buffer};
        const host = {odds: pick([0, 1 / 200, 1 / 30]), longOdds: 1 / 20_000, budgetMs: 500, buffer: chance(0.7) ? buffer : pick([0, 1, MIB])};
        note(`workers: ${JSON.stringify(this.workerSettings)}, host: ${JSON.stringify(host)}`);
        setStalls(host);
    }

    /** On a busy machine, a worker can spend an ample timeout in the wait for a processor. */
    excusesTimeout({options}) {
        return options.timeout === this.ampleTimeout && killedByLibrary.busyMs > this.ampleTimeout / 2;
    }
}

function block(ms) {
    count('faults', 'host blocked');
    blockHost(ms);
}

const STEPS = {
    give(pool) {
        const method = chance(0.5) ? draw(METHODS) : null, length = spread(1, method === 'map' ? 3 : 60);
        pool.note(`gets ${length} calls of ${method ?? 'any method'}`);
        repeat(length, () => pool.giveAny(method ?? draw(METHODS)));
    },
    rest: () => sleep(spread(1, 60)),
    awaitOne: pool => pool.pool.get_max_threads() > 0 && pick(pool.unfinished)?.done,
    change: pool => repeat(spread(1, 5), () => {
        pool.change();
        // An urgent task is the likeliest to overtake it.
        if (chance(0.6))
            pool.give(draw({run: 4, queue: 1, stream: 1}), {act: 'echo', data: ['a', 10], options: {priority: pick([-1, 0])}});
    }),
    cancel: pool => repeat(spread(1, 4), () => pool.cancel()),
    move: pool => pool.move(),
    resize: pool => pool.resize(pick([0, 1, 1, 2, 3, 4])),
    kill: pool => pool.kill(),
    block: () => block(drawStall()),
    stopWorker: pool => count('faults', 'worker stopped', Number(stopWorker(chance(0.7) ? pool.name : null, drawStall()))),
    stopHost() {
        count('faults', 'host stopped');
        stopHost(drawStall());
    },
};
const STEP_WEIGHTS = {give: 25, rest: 20, awaitOne: 20, cancel: 12, move: 6, resize: 7, kill: 4, block: 2, stopWorker: 3, stopHost: 1};

/** `destroys` is the weight of `destroy()`, which leaves no worker to hand on. */
async function close(pool, destroys = 1) {
    if (pool.pool.get_max_threads() === 0)
        pool.resize(between(1, 3));
    if (chance(0.5))
        await pool.drain();
    const how = draw({'shutdown': 4, 'free': 4, 'free immediately': 1, 'destroy': destroys});
    await pool.close(how, how.startsWith('free') && chance(0.5));
}

function drawOptions() {
    const options = {max_threads: between(1, 3), exclusive: chance(0.15)};
    if (chance(0.2))
        Object.assign(options, {setup: work.setup}, chance(0.6) && {teardown: work.teardown});
    if (chance(options.setup ? 0.6 : 0.08))
        options.max_tasks = between(8, 60);
    if (chance(0.05))
        options.max_memory = 2000 * MIB;
    if (chance(0.25))
        options.host = true;
    if (chance(0.2))
        options.max_idle_time = spread(1, 100);
    return options;
}

async function disturb(pool, steps, weights = STEP_WEIGHTS) {
    STEPS.give(pool);
    for (let step = 0; step < steps; step++)
        await STEPS[draw(weights)](pool);
    await close(pool);
}

/** Runs one or two lines of pools side by side. In each, a pool is made when the one before it has ended. */
function inLines(length, runPool) {
    return Promise.all(repeat(between(1, 2), async () => {
        for (let i = 0; i < length; i++)
            await runPool();
    }));
}

/** Resolves once a worker is in the task, or the task is over. */
async function untilRunning(task) {
    while (task.runs.length === 0 && task.endings.length === 0) {
        await sleep(2);
        readRecords();
    }
}

export const EPISODES = {
    /** Anything at any time. */
    mixed(episode) {
        episode.configure();
        return inLines(between(1, 3), () => disturb(new TestPool(episode, drawOptions()), between(2, 25)));
    },

    /** The same, in pools whose state changes, while their workers come and go. */
    state(episode) {
        episode.configure();
        return inLines(1, () => {
            const options = {...drawOptions(), setup: work.setup, ...chance(0.5) && {max_tasks: between(5, 40)}};
            return disturb(new TestPool(episode, options, true), between(15, 60), {...STEP_WEIGHTS, give: 12, change: 30});
        });
    },

    /** The same, in pools whose workers call the host, and leave as soon as they are idle. */
    calls(episode) {
        episode.configure();
        return inLines(1, () => {
            const options = {...drawOptions(), host: true, max_idle_time: spread(1, 30)};
            return disturb(new TestPool(episode, options), between(15, 40), {...STEP_WEIGHTS, rest: 35});
        });
    },

    /** Short-lived shared pools, which meet new functions while their workers are leaving for the next pool. */
    handover(episode) {
        episode.configure({odds: pick([1 / 8, 1 / 4])});
        ThreadPool.set_max_unused_threads(8);
        return inLines(between(8, 16), async () => {
            const pool = new TestPool(episode, {max_threads: between(2, 4)});
            pool.sizes = SMALL;
            await Promise.all(repeat(between(3, 5), () => pool.give('run', {func: pool.func}).done));
            // One task wakes every idle worker, and those that do not get it may still be looking when the limit falls.
            for (let alone = between(0, 2); alone > 0; alone--)
                await pool.give('run', {func: pool.func, act: 'echo', data: ['a', 10]}).done;
            pool.resize(1);
            repeat(between(2, 6), () => pool.give(draw({run: 5, queue: 1, stream: 1, push: 2}), {act: pick(['echo', 'sleep'])}));
            await close(pool, 0.1);
        });
    },

    /** Results pile up unread while the host is blocked, before and after something that takes tasks back. */
    backlog(episode) {
        episode.configure({odds: pick([0, 1 / 100]), buffer: pick([0, 1, MIB, MIB, 4 * MIB])});
        return inLines(1, async () => {
            const pool = new TestPool(episode, {max_threads: between(2, 3), exclusive: chance(0.3)});
            const options = {cancellable: new Gio.Cancellable(), kill_on_cancel: true};
            const stuck = pool.give('run', {act: 'hang', options});
            await Promise.all([untilRunning(stuck), pool.give('run').done]);

            const result = [pick(['a', 'a', 'e', 'b', 'r']), pick([1000, 8000, 20_000, 30_000])], length = between(60, 200);
            pool.note(`gets ${length} tasks with results of ${result}`);
            pool.sizes = {tiny: 1};
            repeat(length, () => pool.give('run', {result}));
            await sleep(between(0, 3));
            block(between(100, 700));
            const step = draw({rest: 6, kill: 2, resize: 1, move: 1});
            if (step !== 'rest')
                STEPS[step](pool);
            pool.cancel(stuck);
            block(between(300, 800));
            await close(pool);
        });
    },

    /** The host stalls for longer than the timeout of short tasks, whose data, progress or results wait for it. */
    async patient(episode) {
        const timeout = episode.ampleTimeout = 2500;
        episode.configure({longOdds: 0, budgetMs: 200});
        const pool = new TestPool(episode, {max_threads: 3, exclusive: true});
        await Promise.all(repeat(6, () => pool.give('run', {act: 'sleep', data: ['a', 10], result: ['a', 10]}).done));

        killedByLibrary.busyMs = 0;
        pool.sizes = {tiny: 2, edge: 3, medium: 3, large: 1};
        const tasks = repeat(9, () => pool.give('run', {act: 'sleep', count: pick([0, 900]), options: {timeout}}));
        await untilRunning(pick(tasks));
        await sleep(between(0, 3));
        pick([block, stopHost])(timeout + between(200, 700));
        await close(pool);
    },

    crossing,
    floods,
};

export const EPISODE_WEIGHTS = {mixed: 8, state: 5, calls: 3, handover: 5, backlog: 3, patient: 1, crossing: 2, floods: 1};
