// Runs many tasks under random faults, and checks from the workers' own records that each completed
// exactly once and ran at most once: gjs -m main.js [SEED [TASKS]]

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {propagate_value, ThreadPool, work_module} from '../../dist/index.js';
import {codeOf} from '../fixtures/helpers.js';
import {children, kill, list, run, until} from '../fixtures/os.js';
import {draw, pick, random, setSeed} from '../fixtures/random.js';
import {audit} from './audit.js';
import {makeRow, MAX_MEMORY} from './work.js';

const work = work_module('./work.js', import.meta.url);
const [seed = GLib.random_int(), total = 100_000] = System.programArgs.map(Number);
const IN_FLIGHT = 300;
const MAP_ITEMS = 50;
const STUCK_MS = 60_000;

/** Each disturbance takes back the tasks that were sent ahead, so between two the pool needs time to get up to speed. */
const DISTURB_MS = 20;

/** So many in 100,000. Each of the first four costs a new worker, which takes as long as a thousand tiny tasks. */
const KINDS = {hog: 3, leak: 5, exit: 12, spin: 8, rows: 32, large: 100, throw: 840, slow: 300, async: 700, tiny: 98_000};
const METHODS = {map: 2, stream: 18, queue: 30, run: 950};
const SIZES = {large: [100, 100_000, 3_000_000], rows: [10, 1000, 10_000]};

setSeed(seed);
const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));

const root = GLib.dir_make_tmp('gjs-workers-soak-XXXXXX');
const problems = [];

function judgeValue({id, kind, size}, result) {
    const isRow = ({index, name, when, tags}, i) => index === i && name === makeRow(id, i).name && when.getTime() === i && tags.has(id);
    const isRight = result?.id === id &&
        (kind !== 'large' || (result.bytes.length === size && result.bytes.at(-1) === id % 256)) &&
        (kind !== 'rows' || (result.rows.length === size && result.rows.every(isRow)));
    return isRight ? 'value' : 'wrong value';
}

function judgeError({id}, error) {
    if (error instanceof RangeError && error.message === String(id))
        return 'thrown';
    return codeOf(error) === 'CRASHED' && error.message.includes('max_memory') ? 'over max_memory' : String(codeOf(error));
}

/** Gives the ending. A reader that stops for a moment makes a long stream pause. */
async function readStream(stream, task) {
    const {data} = task, breakAt = random() < 0.2 ? Math.floor(random() * data.count) : -1, rests = random() < 0.2;
    let seen = 0, ending = 'lost values', wasCancelled = false;
    try {
        for await (const value of stream) {
            if (wasCancelled)
                return 'value after cancel';
            if (seen === data.count)
                ending = judgeValue(data, value);
            else if (seen > data.count || value !== data.id + seen)
                return 'wrong value';
            if (seen++ === breakAt)
                return 'break';
            if (rests && seen === 1)
                await sleep(10);
            wasCancelled = task.cancelled;
        }
        return ending;
    } catch (error) {
        const cameLast = error instanceof RangeError || error.message.includes('exited with status 1');
        return cameLast && seen !== data.count ? 'lost values' : judgeError(data, error);
    }
}

/** So many tasks on one pool. */
class Round {
    tasks = [];
    faults = {kills: 0, cancels: 0, resizes: 0, moves: 0, crashedMaps: 0};
    completed = 0;

    constructor(name, count, options) {
        this.count = count;
        this.maxTasks = options.max_tasks ?? Infinity;
        this.folder = `${root}/${name}`;
        GLib.mkdir_with_parents(this.folder, 0o700);
        this.pool = new ThreadPool({name: 'soak', max_threads: 2, user_data: this.folder, ...options});
    }

    async run() {
        this.topUp();
        for (let seen = 0, seenAt = Date.now(); this.completed < this.count && Date.now() - seenAt < STUCK_MS;) {
            await sleep(DISTURB_MS);
            this.disturb();
            if (seen !== this.completed)
                [seen, seenAt] = [this.completed, Date.now()];
        }
        if (this.completed === this.count)
            await this.pool.shutdown_async();
        const summary = audit(this, problems);
        this.pool.destroy();
        return summary;
    }

    topUp() {
        while (this.tasks.length < Math.min(this.completed + IN_FLIGHT, this.count)) {
            const method = draw(METHODS);
            if (method === 'map')
                this.map().catch(error => problems.push(`${error}\n${error.stack}`));
            else
                this.submit(method);
        }
    }

    makeTask(method, kind) {
        const id = this.tasks.length, data = {folder: this.folder, id, kind};
        if (kind in SIZES)
            data.size = pick(SIZES[kind]);
        if (kind === 'large')
            data.bytes = new Uint8Array(data.size).fill(id);
        if (method === 'stream')
            data.count = random() < 0.02 ? 2500 : pick([0, 3, 30]);
        this.tasks.push({data, method, endings: [], cancellable: null, cancelled: false, kills: false});
        return this.tasks[id];
    }

    end(task, ending) {
        task.endings.push(ending);
        task.cancellable = task.data.bytes = null;
        this.completed++;
        this.topUp();
    }

    submit(method) {
        const {pool} = this, drawn = draw(KINDS);
        const isEndless = (drawn === 'spin' && method === 'queue') || (['hog', 'leak'].includes(drawn) && this.maxTasks === Infinity);
        const task = this.makeTask(method, isEndless ? 'tiny' : drawn), {data} = task;
        const cancellable = task.cancellable = random() < 0.04 ? new Gio.Cancellable() : null;
        const priority = random() < 0.002 ? pick([-1, 1]) : 0;
        const judge = promise => promise.then(value => judgeValue(data, value), error => judgeError(data, error)).then(ending => this.end(task, ending));
        if (method === 'queue')
            return pool.queue(priority, work.gtask, Gio.Task.new(null, cancellable, (_, result) => judge((async () => propagate_value(result))())), data);

        task.kills = random() < 0.2;
        const timeout = data.kind === 'spin' ? 100 : random() < 0.05 ? STUCK_MS : Infinity;
        const options = {priority, cancellable, timeout, kill_on_cancel: task.kills, progress: random() < 0.05 ? () => {} : null};
        if (method === 'run')
            return judge(pool.run(work.task, data, options));
        const func = data.kind === 'async' || random() < 0.5 ? work.asyncStream : work.stream;
        readStream(pool.stream(func, data, options), task).then(ending => this.end(task, ending));
    }

    /** Its items cannot fail by themselves, so only a kill may end it early. */
    async map() {
        const length = Math.min(MAP_ITEMS, this.count - this.tasks.length);
        const tasks = Array.from({length}, () => this.makeTask('map', random() < 0.02 ? 'slow' : 'tiny'));
        const unfinished = () => tasks.filter(({endings}) => endings.length === 0);
        try {
            for await (const result of this.pool.map(work.task, tasks.map(({data}) => data), {ordered: false}))
                this.end(this.tasks[result.id], tasks.includes(this.tasks[result.id]) ? 'value' : 'wrong value');
            unfinished().forEach(task => this.end(task, 'lost by map'));
        } catch (error) {
            this.faults.crashedMaps++;
            unfinished().forEach(task => this.end(task, codeOf(error) === 'CRASHED' ? 'map failed' : String(codeOf(error))));
        }
    }

    disturb() {
        const {pool, faults} = this, recent = this.tasks.slice(-IN_FLIGHT * 2).filter(task => task.endings.length === 0);
        const victim = pick(recent.filter(task => task.cancellable && !task.cancelled).slice(0, pick([1, IN_FLIGHT])));
        if (victim) {
            faults.cancels++;
            victim.cancelled = true;
            victim.cancellable.cancel();
        }
        faults.moves += random() < 0.2 && pool.move_to_front(pick(recent)?.data);
        if (random() < 0.02 || pool.get_max_threads() === 0)
            faults.resizes += pool.set_max_threads(pick([0, 1, 1, 1, 2, 2, 3, 8]));
        const worker = random() < 0.02 && pick(children());
        if (worker) {
            faults.kills++;
            kill(worker);
        }
    }
}

async function main() {
    print(`seed ${seed}`);
    await new ThreadPool({exclusive: true}).shutdown_async(); // GLib opens a few descriptors of its own, once.
    const descriptors = list('/proc/self/fd').length, start = Date.now();

    // Only a pool without state shares its workers.
    const plain = Math.floor(total / 5);
    print(`\nwithout state: ${await new Round('plain', plain, {}).run()}`);
    const options = {setup: work.setup, teardown: work.teardown, max_tasks: 2500, max_memory: MAX_MEMORY};
    print(`\nwith state: ${await new Round('state', total - plain, options).run()}`);

    await until(() => children().length === 0 && list('/proc/self/fd').length <= descriptors);
    print(`\n${((Date.now() - start) / 1000).toFixed(0)} s, no process or descriptor left`);
}

const loop = new GLib.MainLoop(null, false);
main().catch(error => problems.push(`${error}\n${error.stack}`)).finally(() => loop.quit());
loop.run();
run('rm', '-rf', root);
print([...problems.slice(0, 20), `${problems.length} problems`].join('\n'));
System.exit(problems.length > 0 ? 1 : 0);
