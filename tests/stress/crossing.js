// Crosses the options and the host's habits, every pair of them in each episode. It checks that a healthy task never
// times out, that an endless one always does, that the statistics add up, that each worker is heard in order, and that
// nothing arrives after a stop.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool, work_module, WorkerThread} from '../../dist/index.js';
import {codeOf, range} from '../fixtures/helpers.js';
import {between, chance, pick, random, spread} from '../fixtures/random.js';
import {count} from './audit.js';
import {blockHost, note, now, problem, sleep} from './journal.js';
import {Order} from './order.js';

const work = work_module('./crossing-work.js', import.meta.url);

const FEATURES = [
    'timeout', 'progress', 'max_queued', 'max_memory', 'user_data', 'large data', 'slow handler', 'busy host', 'stop',
    'host calls', 'run_on_each', 'long stream', 'max_idle_time',
];
const AMPLE_TIMEOUT_MS = 1000;
const SHORT_TIMEOUT_MS = 100;
const DRAWING_PRIORITY = GLib.PRIORITY_HIGH_IDLE + 20;
const RECORDS = 50_000;
/** More values than a stream may have unread, so it is paused. */
const LONG_STREAM = 1300;
const MIB = 1 << 20;

const shuffled = items => items.map(item => [random(), item]).sort(([a], [b]) => a - b).map(([, item]) => item);
const sumOf = ({waiting, running, succeeded, failed}) => waiting + running + succeeded + failed;

/** Any two features lie within two of three groups, so three sets have every pair. In three more, a pair stands alone. */
function drawSets() {
    const order = shuffled(FEATURES), groups = range(3).map(group => order.filter((_, index) => index % 3 === group));
    return [...groups.map(left => order.filter(feature => !left.includes(feature))), ...range(3).map(() => shuffled(FEATURES).slice(0, 2))];
}

/** One executor, with one set of features. */
class Trial {
    #features;
    #episode;
    #executor;
    #cancellable = new Gio.Cancellable();
    #faults = new Set();
    #order = new Order(text => this.#blame('OUT OF ORDER', text));
    #lastId = 0;
    /** Bounds on the accepted tasks. They differ while a map or a stream has items that it may not have given yet. */
    #accepted = {least: 0, most: 0};
    #ended = {succeeded: 0, failed: 0};
    #deliveries = 0;
    #stopAt;
    #isStopped = false;
    #isDestroyed = false;
    #isOver = false;

    constructor(episode, features) {
        this.#episode = episode;
        this.#features = features;
        this.#stopAt = this.#has('stop') ? between(2, 25) : Infinity;
        const options = {
            ...this.#has('max_queued') && {max_queued: between(1, 8)},
            ...this.#has('max_memory') && {max_memory: 600 * MIB},
            ...this.#has('user_data') && {user_data: range(RECORDS).map(id => ({id, name: `record ${id}`}))},
            ...this.#has('host calls') && {host: {echo: value => this.#answer(value)}},
            ...this.#has('max_idle_time') && {max_idle_time: spread(1, 30)},
        };
        const threads = between(0, 3);
        note(`${threads > 0 ? `a pool of ${threads}` : 'a WorkerThread'} crosses ${features.join(', ')}`);
        this.#executor = threads > 0 ? new ThreadPool({...options, max_threads: threads, exclusive: chance(0.5)}) : new WorkerThread(options);
    }

    async run() {
        // The first load of a module is on its task's clock, so this one has no timeout.
        await this.#executor.run(work.healthy, {reports: 0});
        this.#countAccepted(1);
        this.#ended.succeeded++;

        if (this.#has('busy host'))
            this.#keepHostBusy();
        const endless = this.#has('timeout') ? [() => this.#runEndless()] : [];
        const changes = Array(this.#has('run_on_each') ? 3 : 0).fill(() => this.#runOnEach());
        const givers = [...Array(10).fill(() => this.#runHealthy()), () => this.#map(), () => this.#stream(), ...endless, ...changes];
        // Workers can leave for idleness only if the tasks come in waves.
        const waves = this.#has('max_idle_time') ? 3 : 1, order = shuffled(givers);
        for (let wave = 0; wave < waves && !this.#isStopped; wave++) {
            if (wave > 0)
                await sleep(spread(1, 60));
            await Promise.all(order.filter((_, index) => index % waves === wave && !this.#isStopped).map(give => give()));
        }
        this.#isOver = true;

        this.#checkStats();
        const {succeeded, failed} = this.#executor.get_stats();
        if (!this.#isStopped && (succeeded !== this.#ended.succeeded || failed !== this.#ended.failed))
            this.#blame('WRONG STATISTICS', `${succeeded} succeeded and ${failed} failed, but the caller saw ${JSON.stringify(this.#ended)}`);
        this.#destroy();
    }

    #destroy() {
        this.#executor.destroy();
        this.#isDestroyed = true;
    }

    #has(feature) {
        return this.#features.includes(feature);
    }

    #blame(fault, details) {
        if (!this.#faults.has(fault))
            problem(`${fault}, with ${this.#features.join(', ')}: ${details}`);
        this.#faults.add(fault);
    }

    #countAccepted(more) {
        this.#accepted.least += more;
        this.#accepted.most += more;
    }

    #keepHostBusy() {
        const priority = pick([GLib.PRIORITY_DEFAULT, DRAWING_PRIORITY]), turnMs = pick([4, 16]), longTurn = between(1, 20);
        let turn = 0;
        const draw = () => {
            if (++turn === longTurn && this.#has('timeout'))
                blockHost(AMPLE_TIMEOUT_MS + 100);
            GLib.usleep(1000 * turnMs);
            return !this.#isOver;
        };
        note(`the host is busy for ${turnMs} ms a turn, at priority ${priority}`);
        GLib.idle_add(priority, draw);
    }

    #makeItem() {
        const size = this.#has('large data') && chance(0.4) ? pick([100_000, 600_000, 3 * MIB]) : 10, bytes = new Uint8Array(size);
        const [reports, calls] = ['progress', 'host calls'].map(feature => this.#has(feature) ? pick([0, 3, 30]) : 0);
        // A wait for answers would count towards a timeout.
        const awaits = !this.#has('timeout') && chance(0.5);
        return {id: ++this.#lastId, reports, calls, awaits, load: chance(0.5) ? bytes : new GLib.Bytes(bytes)};
    }

    #options(timeout = AMPLE_TIMEOUT_MS) {
        return {
            cancellable: this.#cancellable,
            ...this.#has('timeout') && {timeout},
            ...this.#has('progress') && {progress: stamp => this.#deliver('progress', stamp, {slowMs: 0.3})},
        };
    }

    #checkStats() {
        const stats = this.#executor.get_stats(), {least, most} = this.#accepted;
        if (sumOf(stats) < least || sumOf(stats) > most || stats.running > stats.workers)
            this.#blame('WRONG STATISTICS', `${JSON.stringify(stats)}, with ${least} to ${most} accepted`);
    }

    #stop() {
        if (this.#isOver)
            return GLib.SOURCE_REMOVE;
        const how = pick(['destroy', 'cancel']);
        note(`it is stopped by ${how}`);
        count('stops', how);
        if (how === 'destroy')
            this.#destroy();
        else
            this.#cancellable.cancel();
        this.#isStopped = true;
        this.#checkStats();
        return GLib.SOURCE_REMOVE;
    }

    /** Stands for the caller's handler of anything that arrives. */
    #deliver(what, stamp, {slowMs = 3, mayWait = false, survivesCancel = false} = {}) {
        if (survivesCancel ? this.#isDestroyed : this.#isStopped)
            this.#blame('ARRIVED AFTER A STOP', what);
        if (stamp)
            this.#order.hear({pid: stamp.pid, position: stamp.position, what, mayWait});
        this.#checkStats();
        if (this.#has('slow handler') && slowMs > 0)
            GLib.usleep(1000 * slowMs);
        if (++this.#deliveries !== this.#stopAt)
            return;
        if (chance(0.5))
            this.#stop();
        else
            GLib.idle_add(GLib.PRIORITY_HIGH_IDLE, () => this.#stop());
    }

    #answer(value) {
        count('host calls', 'crossed');
        this.#deliver('a call', value, {slowMs: 0.3, survivesCancel: true});
        return value;
    }

    #receive(method, value, item, how) {
        const {id, record} = value;
        if (id !== item.id || record !== (this.#has('user_data') ? RECORDS - 1 : undefined))
            this.#blame('WRONG VALUE', `${method} gave ${id} and ${record} for item ${item.id}`);
        this.#deliver(`a value of ${method}`, value, how);
    }

    #end(side) {
        this.#ended[side]++;
        this.#episode.progressAt = now();
        count('crossed tasks', side);
    }

    /** `allowed` is the error that the task may have without a stop. */
    #fail(method, error, allowed = null) {
        const code = codeOf(error);
        if (code !== allowed && !(this.#isStopped && ['CANCELLED', 'CLOSED'].includes(code)))
            this.#blame(code === 'TIMED_OUT' ? 'A HEALTHY TASK TIMED OUT' : 'WRONG ENDING', `${method} failed with ${code}: ${error.message}`);
        this.#checkStats();
        if (code !== 'BUSY')
            this.#end('failed');
    }

    /** Whether it was accepted is read from the statistics. Its ending then has to agree. */
    #give(func, item, options) {
        const before = sumOf(this.#executor.get_stats()), promise = this.#executor.run(func, item, options);
        const isRefused = this.#has('max_queued') && sumOf(this.#executor.get_stats()) === before;
        this.#countAccepted(isRefused ? 0 : 1);
        return {promise, isRefused};
    }

    #runHealthy() {
        const item = this.#makeItem(), {promise, isRefused} = this.#give(work.healthy, item, this.#options());
        return promise.then(value => {
            this.#end('succeeded');
            this.#receive('run', value, item);
        }, error => this.#fail('run', error, isRefused ? 'BUSY' : null));
    }

    /** If it never ends, the episode is reported as a hang. */
    async #runEndless() {
        for (let isRefused = true; isRefused && !this.#isStopped; await sleep(20)) {
            const item = {...this.#makeItem(), reports: Number(this.#has('progress')), calls: Number(this.#has('host calls') && chance(0.5))};
            const given = this.#give(work.endless, item, this.#options(SHORT_TIMEOUT_MS));
            isRefused = given.isRefused;
            await given.promise.catch(error => this.#fail('an endless task', error, given.isRefused ? 'BUSY' : 'TIMED_OUT'));
        }
    }

    /** It counts for no statistics. Its results wait for each other, and a stop may come from the handler of any. */
    #runOnEach() {
        const item = {...this.#makeItem(), reports: 0}, {cancellable, timeout} = this.#options();
        return this.#executor.run_on_each(work.healthy, item, {cancellable, timeout}).then(results => {
            count('crossed tasks', 'run_on_each');
            if (this.#isStopped)
                this.#blame('ARRIVED AFTER A STOP', 'the results of run_on_each');
            results.forEach(value => this.#isStopped || this.#receive('run_on_each', value, item, {mayWait: true}));
        }, error => this.#fail('run_on_each', error));
    }

    async #map() {
        const items = range(12).map(() => this.#makeItem()), ordered = chance(0.5);
        this.#accepted.most += items.length;
        try {
            for await (const result of this.#executor.map(work.healthy, items, {...this.#options(), settled: true, ordered})) {
                if (result.status !== 'fulfilled') {
                    this.#fail('an item of a map', result.reason);
                    continue;
                }
                this.#accepted.least++;
                this.#end('succeeded');
                this.#receive('map', result.value, result.item, {mayWait: ordered});
            }
        } catch (error) {
            this.#fail('map', error);
        }
    }

    /** The reader of a long one is never slow, since that would count towards its timeout. */
    async #stream() {
        const isLong = this.#has('long stream'), item = {...this.#makeItem(), load: null, values: isLong ? LONG_STREAM : 2};
        this.#accepted.most++;
        try {
            for await (const value of this.#executor.stream(work.healthyStream, item, this.#options()))
                this.#receive('stream', value, item, isLong ? {slowMs: 0} : {});
            this.#accepted.least++;
            this.#end('succeeded');
        } catch (error) {
            this.#fail('stream', error, this.#has('max_queued') ? 'BUSY' : null);
        }
    }
}

export async function crossing(episode) {
    episode.configure();
    for (const features of drawSets())
        await new Trial(episode, features).run();
}
