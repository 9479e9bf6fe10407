// Runs many tasks under random faults, and checks from the workers' own records that each completed
// exactly once and ran at most once: gjs -m main.js [SEED [TASKS]]

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {propagate_value, ThreadPool, work_module} from '../../dist/index.js';
import {codeOf} from '../fixtures/helpers.js';
import {children, kill, list, read, run, until} from '../fixtures/os.js';

const work = work_module('./work.js', import.meta.url);
const [seed = GLib.random_int(), total = 100_000] = System.programArgs.map(Number);
const IN_FLIGHT = 300;
const STUCK_MS = 60_000;

/** With their cumulative odds. */
const KINDS = {exit: 0.001, spin: 0.002, large: 0.005, throw: 0.015, slow: 0.03, async: 0.05, tiny: 1};

let state = seed;
function random() {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
}
const pick = items => items[Math.floor(random() * items.length)];

const folder = GLib.dir_make_tmp('gjs-workers-soak-XXXXXX');
const tasks = [];
const faults = {kills: 0, cancels: 0, resizes: 0, moves: 0};
const problems = [];
let completed = 0;

function makeTask() {
    const odds = random();
    const kind = Object.keys(KINDS).find(name => odds < KINDS[name]);
    const size = kind === 'large' ? pick([100, 100_000, 3_000_000]) : 0;
    const data = {folder, id: tasks.length, kind, ...size && {bytes: new Uint8Array(size).fill(tasks.length)}};
    const task = {data, size, endings: [], cancellable: random() < 0.2 ? new Gio.Cancellable() : null, isQueued: kind !== 'spin' && random() < 0.1};
    tasks.push(task);
    return task;
}

function submit(pool) {
    const task = makeTask();
    const {data, size, cancellable} = task;
    const priority = random() < 0.02 ? pick([-1, 1]) : 0;
    const end = ending => {
        task.endings.push(ending);
        task.cancellable = data.bytes = null;
        completed++;
        if (tasks.length < total)
            submit(pool);
    };
    const succeed = ({id, bytes}) => end(id === data.id && (!size || (bytes.length === size && bytes.at(-1) === id % 256)) ? 'value' : 'wrong value');
    const fail = error => end(error instanceof RangeError && error.message === String(data.id) ? 'thrown' : String(codeOf(error)));

    if (task.isQueued) {
        const finish = (_, result) => new Promise(resolve => resolve(propagate_value(result))).then(succeed, fail);
        pool.queue(priority, work.gtask, Gio.Task.new(null, cancellable, finish), data);
    } else {
        const timeout = data.kind === 'spin' ? 100 : pick([Infinity, STUCK_MS]);
        pool.run(work.task, data, {priority, cancellable, timeout, kill_on_cancel: random() < 0.5, progress: pick([null, () => {}])}).then(succeed, fail);
    }
}

function disturb(pool) {
    const recent = tasks.slice(-IN_FLIGHT * 2).filter(task => task.endings.length === 0);
    const victim = pick(recent.filter(task => task.cancellable && !task.cancelled).slice(0, pick([1, IN_FLIGHT])));
    if (victim) {
        faults.cancels++;
        victim.cancelled = true;
        victim.cancellable.cancel();
    }
    faults.moves += random() < 0.2 && pool.move_to_front(pick(recent)?.data);
    if (random() < 0.03 || pool.get_max_threads() === 0)
        faults.resizes += pool.set_max_threads(pick([0, 1, 1, 1, 2, 3, 4]));
    const worker = random() < 0.01 && pick(children());
    if (worker) {
        faults.kills++;
        kill(worker);
    }
}

function audit() {
    const records = list(folder).map(name => read(`${folder}/${name}`).split('\n').slice(0, -1).map(Number));
    const runs = new Uint8Array(total), last = new Set(records.map(ids => ids.at(-1))), endings = {};
    records.flat().forEach(id => runs[id]++);
    let unexplained = 0;
    for (const {data: {id, kind}, endings: [ending, ...more], cancelled, isQueued} of tasks) {
        const isRight = {
            value: runs[id] === 1 && !['exit', 'spin', 'throw'].includes(kind),
            thrown: runs[id] === 1 && kind === 'throw' && !isQueued,
            EXCEPTION: runs[id] === 1 && kind === 'throw' && isQueued,
            CANCELLED: cancelled,
            TIMED_OUT: kind === 'spin',
            CRASHED: runs[id] === 0 || last.has(id), // A worker can die before it has written the id.
        }[ending];
        if (!isRight || more.length > 0 || runs[id] > 1)
            problems.push(`task ${id} (${kind}) ran ${runs[id]} times, and ended with ${[ending, ...more]}`);
        unexplained += ending === 'CRASHED' && kind !== 'exit';
        endings[ending] = (endings[ending] ?? 0) + 1;
    }
    if (unexplained > faults.kills)
        problems.push(`${faults.kills} kills cost ${unexplained} tasks`);
    return `${tasks.length} tasks on ${records.length} workers\nendings ${JSON.stringify(endings)}\nfaults ${JSON.stringify(faults)}`;
}

async function main() {
    print(`seed ${seed}`);
    await new ThreadPool({exclusive: true}).shutdown_async(); // GLib opens a few descriptors of its own, once.
    const descriptors = list('/proc/self/fd').length, start = Date.now();
    const pool = new ThreadPool({name: 'soak', max_threads: 2});
    while (tasks.length < Math.min(IN_FLIGHT, total))
        submit(pool);

    for (let seen = 0, seenAt = start; completed < total && Date.now() - seenAt < STUCK_MS;) {
        await new Promise(resolve => setTimeout(resolve, 5));
        disturb(pool);
        if (seen !== completed)
            [seen, seenAt] = [completed, Date.now()];
    }
    const summary = audit();
    pool.destroy();
    await until(() => children().length === 0 && list('/proc/self/fd').length <= descriptors);
    print(`${summary}\n${((Date.now() - start) / 1000).toFixed(0)} s, no process or descriptor left`);
}

const loop = new GLib.MainLoop(null, false);
main().catch(error => problems.push(`${error}\n${error.stack}`)).finally(() => loop.quit());
loop.run();
run('rm', '-rf', folder);
print([...problems.slice(0, 20), `${problems.length} problems`].join('\n'));
System.exit(problems.length > 0 ? 1 : 0);
