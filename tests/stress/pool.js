// One pool under test. It gives tasks, and keeps what was done to each and how it ended, for audit.js.

import Gio from 'gi://Gio';

import {propagate_value, ThreadPool, work_module} from '../../dist/index.js';
import {codeOf} from '../fixtures/helpers.js';
import {between, chance, draw, pick, spread} from '../fixtures/random.js';
import {count, expectTask, STEPS_PER_TASK} from './audit.js';
import {makeAnswerer} from './calls.js';
import {crashed, note, now, problem, sleep, tell} from './journal.js';
import {killWorker} from './processes.js';
import {answerLabel, describeValue, formatOrder, labelOf, makeValue, parseOrder, SHAPES} from './values.js';

export const work = work_module('./work.js', import.meta.url);

const PLAIN = ['p0', 'p1', 'p2', 'p3', 'p4', 'p5', 'p6', 'p7'];
const FUNCS = {run: PLAIN, map: PLAIN, queue: ['t0', 't1', 't2'], stream: ['g0', 'g1', 'g2']};

/** Sizes at which a transport is likely to change its ways. */
const EDGES = [200, 256, ...[1, 4, 8, 16, 32, 64, 100, 128, 200, 512].map(kib => kib * 1024)];
const SIZES = {
    tiny: () => between(10, 60),
    small: () => spread(60, 4000),
    edge: () => pick(EDGES) + pick([between(-8, 8), between(-150, 50)]),
    medium: () => spread(4000, 300_000),
    large: () => spread(300_000, 4_000_000),
};

/** No task comes near this, whatever stalls. */
const LONG_TIMEOUT_MS = 600_000;

/** No task sends so many things. */
const LAST_STEP = STEPS_PER_TASK - 1;

let lastId = 0;
let lastPool = 0;

export class TestPool {
    name = `stress-${++lastPool}`;
    func = pick(PLAIN);
    startedAt = now();
    tasks = [];
    /** The calls of `run_on_each`, each kept like a task. */
    changes = [];
    /** What has reached the caller's code, in the order in which it did. */
    heard = [];
    /** The name of the call that closed it. */
    closedBy = null;
    /** Whether the host has been blocked in `free()`, of this pool or of another, since this one was made. */
    hasBlocked = false;
    /** The weights of the size classes. */
    sizes = chance(0.5) ? {tiny: 70, small: 25, edge: 5} : {tiny: 40, small: 25, edge: 27, medium: 7, large: 1};

    #episode;
    #promises = [];
    /** The state that changes: the ids of the changes so far. */
    #history = [];

    /** With `hasState`, its workers get their `user_data` from `make_user_data`. `options.host` only says whether it has one. */
    constructor(episode, options, hasState = false) {
        this.#episode = episode;
        this.options = options;
        episode.pools.push(this);
        count('pools', options.exclusive ? 'exclusive' : 'shared');
        const shown = JSON.stringify(options, (key, value) => ['setup', 'teardown'].includes(key) ? true : value);
        this.note(`is made with ${shown}${hasState ? ', and state' : ''}`);
        const user_data = {name: this.name, seed: between(0, 2 ** 30), settings: episode.workerSettings};
        const pushed = data => this.tasks.find(({id}) => id === parseOrder(labelOf(data)).id);
        const state = hasState ? {make_user_data: () => ({...user_data, history: this.#history})} : {user_data};
        this.pool = new ThreadPool({
            name: this.name, func: work[this.func], item_free_func: data => pushed(data).freed++, ...state, ...options,
            host: options.host ? {ask: this.#makeAnswerer()} : undefined,
        });
        this.pool.connect('task-failed', (_, data, error) => this.#fail(pushed(data), error));
    }

    note(text) {
        note(`${this.name} ${text}`);
    }

    get unfinished() {
        return [...this.tasks, ...this.changes].filter(({endings, method}) => endings.length === 0 && method !== 'push');
    }

    drawValue() {
        return [pick(SHAPES), SIZES[draw(this.sizes)]()];
    }

    /** Gives one task by this method, or for a map `length` of them. What `wanted` leaves open is drawn. */
    give(method, wanted = {}) {
        const {options = {}} = wanted;
        if (method === 'map')
            return this.#await(this.#map(wanted, options));

        const task = this.#makeTask(method, wanted, options), func = work[task.func];
        task.done = this.#await({
            push: () => void this.pool.push(task.item),
            queue: () => this.#queue(task, func),
            run: () => this.#run(task, func),
            stream: () => this.#read(task, this.pool.stream(func, task.item, options)),
        }[method]());
        return task;
    }

    /** Gives a task of any kind that ends by itself, or by its timeout. */
    giveAny(method) {
        const acts = {echo: 40, answer: 40, sleep: 6, wait: 6, throw: 4, exit: 0.4, hang: ['run', 'stream'].includes(method) ? 0.4 : 0};
        const act = draw(acts), options = {priority: chance(0.05) ? pick([-1, 1]) : 0};
        if (chance(0.25) && method !== 'push')
            Object.assign(options, {cancellable: new Gio.Cancellable(), kill_on_cancel: chance(0.3)});
        if (chance(0.2))
            options.timeout = LONG_TIMEOUT_MS;

        // A short timeout may come just as the task ends.
        const mayTimeOut = act === 'hang' || (act === 'sleep' && method === 'run' && chance(0.1));
        if (mayTimeOut)
            options.timeout = spread(4, 60);
        const repeats = method === 'stream' || (method === 'run' && chance(0.1)) ? pick([0, 1, 3, 30, chance(0.1) ? 1100 : 5]) : 0;
        this.give(method, {act, options, mayTimeOut, count: method === 'run' ? Math.min(repeats, 300) : repeats, length: spread(1, 50)});
    }

    /** Changes the state, here and in every worker. */
    change() {
        const act = draw({echo: 40, answer: 40, sleep: 8, wait: 8, throw: 2, hang: 1, exit: 0.5}), mayTimeOut = act === 'hang';
        const options = {timeout: mayTimeOut ? spread(4, 60) : LONG_TIMEOUT_MS, cancellable: chance(0.2) ? new Gio.Cancellable() : null};
        const change = this.#makeTask('each', {act, func: 'change', mayTimeOut}, options);
        change.mayWait = true; // For the other workers.
        this.note(`makes change ${change.id}, "${change.label}"`);
        if (chance(0.1))
            options.cancellable?.cancel();
        this.#history.push(change.id);
        change.done = this.#await(this.pool.run_on_each(work.change, change.item, options).then(results => {
            results.forEach(result => this.#check(change, result));
            change.results = results.length;
            this.#end(change, 'value');
        }, error => this.#fail(change, error)));
        return change;
    }

    cancel(task = pick(this.unfinished.filter(({options}) => options.cancellable && !options.cancellable.is_cancelled()))) {
        if (!task)
            return;
        this.note(`cancels task ${task.id}${task.options.kill_on_cancel ? ', with kill_on_cancel' : ''}`);
        count('faults', 'cancel');
        task.options.cancellable.cancel();
    }

    move() {
        const task = pick(this.tasks.filter(({item}) => item).slice(-30));
        if (task && this.pool.move_to_front(task.item)) {
            this.note(`moves task ${task.id} to the front`);
            count('faults', 'move');
        }
    }

    resize(limit) {
        this.note(`set_max_threads(${limit})`);
        count('faults', 'resize');
        this.pool.set_max_threads(limit);
    }

    /** Twelve kills in a row would rightly fail the waiting tasks, so an episode stays below that. */
    kill() {
        const {kills, pools} = this.#episode;
        if (kills.length >= 8)
            return;
        for (const {name} of pools.filter(({options, isGone}) => options.teardown && !isGone))
            tell('allow', `${name}: .*teardown`);
        const kill = killWorker(chance(0.7) ? this.name : null);
        if (kill) {
            kills.push(kill);
            count('faults', 'kill');
        }
    }

    /** Resolves when all that was given has ended. */
    async drain() {
        await Promise.all(this.#promises);
        await this.pool.drain_async(null);
    }

    /** `how` is 'shutdown', 'destroy', 'free' or 'free immediately'. */
    async close(how, blocks = false) {
        const {pool} = this;
        this.note(`is closed by ${how}${blocks ? ', which blocks' : ''}`);
        count('closed by', blocks ? `blocking ${how}` : how);
        this.closedBy = how;
        if (blocks)
            this.#episode.pools.forEach(each => (each.hasBlocked = true));
        if (how === 'destroy')
            pool.destroy();
        else if (how === 'shutdown')
            await pool.shutdown_async(null);
        else
            pool.free(how !== 'free', blocks);
        await this.drain();
        await pool.shutdown_async(null);
        this.stats = pool.get_stats();
        this.note('has ended');
        this.isGone = true;
        this.#episode.progressAt = now();
    }

    #makeAnswerer() {
        const blame = text => problem(`${text}, in ${this.name}`);
        const heard = id => {
            count('host calls', 'heard');
            const task = this.tasks.find(each => each.id === id);
            if (this.closedBy === 'destroy')
                blame(`CALLED AFTER DESTROY: by task ${id}`);
            else if (!task || task.endings[0] === 'value')
                blame(`STRAY CALL: by task ${id}, which is another pool's or has given its result`);
            else
                this.#hear(task, 'a call', task.count + task.calls++);
        };
        return makeAnswerer({heard, blame, rest: sleep});
    }

    #await(promise) {
        const done = Promise.resolve(promise).catch(crashed);
        this.#promises.push(done);
        return done;
    }

    #makeTask(method, wanted, options) {
        const {act = 'answer', data = this.drawValue(), count: repeats = 0, mayTimeOut = false} = wanted;
        const {func = method === 'push' ? this.func : pick(FUNCS[method]), result = act === 'echo' ? data : this.drawValue()} = wanted;
        const task = {
            id: ++lastId, owner: this, method, func, act, data, result, count: repeats, options, mayTimeOut,
            givenAt: now(), endings: [], runs: [], freed: 0, calls: 0, changesBefore: this.changes.length,
        };
        task.label = formatOrder(task);
        task.item = makeValue(task.label);
        (method === 'each' ? this.changes : this.tasks).push(task);
        expectTask(task);
        return task;
    }

    /** `step` is the thing's place among those that the task sends. A blocking `free()` settles no promise, so those may wait. */
    #hear(task, what, step) {
        const isFreed = this.hasBlocked && this.closedBy?.startsWith('free');
        this.heard.push({task, what, step, mayWait: task.mayWait || isFreed});
    }

    #end(task, ending, message = '') {
        if (ending === 'value' || ending === 'thrown')
            this.#hear(task, 'the end', LAST_STEP);
        task.endings.push(ending);
        Object.assign(task, {message, item: null, endedAt: now(), wasCancelled: task.options.cancellable?.is_cancelled(), closedBy: this.closedBy});
        this.#episode.progressAt = now();
    }

    /** Says whether the value is the one that this task's function must give. */
    #check(task, value, index = null) {
        const got = describeValue(value), wanted = answerLabel(task, task.func, index);
        if (got !== wanted)
            problem(`WRONG VALUE: task ${task.id} of ${this.name}, by ${task.method}, gave "${got}" for "${wanted}"`);
        return got === wanted;
    }

    #succeed(task, value) {
        this.#check(task, value);
        this.#end(task, 'value');
    }

    #fail(task, error) {
        const isOwn = (error instanceof RangeError || codeOf(error) === 'EXCEPTION') && error.message.includes(`${task.id},${task.func}`);
        this.#end(task, isOwn ? 'thrown' : String(codeOf(error)), error.message);
    }

    async #run(task, func) {
        let reports = 0;
        const onReport = value => {
            this.#hear(task, 'a report', reports);
            this.#check(task, value, reports++);
        };
        const progress = task.count > 0 ? onReport : null;
        await this.pool.run(func, task.item, {...task.options, progress}).then(value => this.#succeed(task, value), error => this.#fail(task, error));
        if (task.endings[0] === 'value' && reports !== task.count && !task.wasCancelled)
            problem(`LOST PROGRESS: task ${task.id} of ${this.name} reported ${task.count} times, and ${reports} arrived`);
    }

    /** It does not check its cancellable, so it must give its result even if that is cancelled. */
    #queue(task, func) {
        return new Promise(resolve => {
            const gtask = Gio.Task.new(null, task.options.cancellable ?? null, (_, result) => {
                task.mayWait = task.options.cancellable?.is_cancelled(); // GLib then calls back from an idle.
                try {
                    this.#succeed(task, propagate_value(result));
                } catch (error) {
                    this.#fail(task, error);
                }
                resolve();
            });
            gtask.set_check_cancellable(false);
            this.pool.queue(task.options.priority ?? 0, func, gtask, task.item);
        });
    }

    async #read(task, stream) {
        const breakAt = chance(0.15) ? between(0, task.count) : -1, rests = chance(0.2);
        let seen = 0;
        try {
            for await (const value of stream) {
                this.#hear(task, 'a value', seen);
                this.#check(task, value, seen === task.count ? null : seen);
                if (seen++ === breakAt)
                    return this.#end(task, 'break');
                if (rests && seen === 1) {
                    task.mayWait = true;
                    await sleep(spread(1, 50));
                }
            }
            this.#end(task, seen === task.count + 1 ? 'value' : 'lost values');
        } catch (error) {
            if (error instanceof RangeError && seen !== task.count)
                this.#end(task, 'lost values');
            else
                this.#fail(task, error);
        }
    }

    /** Only with `settled` can its items fail by themselves. If it ends early, one of them stands for it, and the rest are given up. */
    async #map({length}, options) {
        const func = pick(PLAIN), ordered = chance(0.5), settled = chance(0.5), tasks = [];
        const acts = {echo: 50, answer: 50, sleep: 10, ...settled && {throw: 10, exit: 1}};
        const unfinished = () => tasks.filter(({endings}) => endings.length === 0);
        const makeItem = () => {
            tasks.push(Object.assign(this.#makeTask('map', {func, act: draw(acts)}, options), {mayWait: ordered}));
            return tasks.at(-1).item;
        };
        function* items() {
            while (tasks.length < length)
                yield makeItem();
        }
        try {
            for await (const result of this.pool.map(work[func], items(), {...options, timeout: LONG_TIMEOUT_MS, ordered, settled})) {
                const named = ordered ? null : tasks.find(({id}) => id === parseOrder(labelOf(settled ? result.item : result)).id);
                const task = named ?? unfinished()[0];
                if (settled && result.item !== task.item)
                    problem(`WRONG ITEM: a map of ${this.name} gave "${labelOf(result.item)}" as the item of task ${task.id}`);
                if (settled && result.status !== 'fulfilled')
                    this.#fail(task, result.reason);
                else
                    this.#succeed(task, settled ? result.value : result);
            }
            if (tasks.length < length)
                problem(`LOST ITEMS: a map of ${this.name} read ${tasks.length} of ${length} items`);
            unfinished().forEach(task => this.#end(task, 'lost by map'));
        } catch (error) {
            if (settled && !['CANCELLED', 'CLOSED'].includes(codeOf(error)))
                problem(`NOT SETTLED: a map of ${this.name} threw ${error}`);
            const [first, ...rest] = unfinished();
            rest.forEach(task => this.#end(task, 'given up'));
            if (first)
                this.#fail(Object.assign(first, {standsForMap: true}), error);
            else if (!this.closedBy && !options.cancellable?.is_cancelled())
                throw error;
        }
    }
}
