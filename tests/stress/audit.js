// Compares what the host did and saw with what the workers recorded.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {callsOf} from './calls.js';
import {note, problem} from './journal.js';
import {Order} from './order.js';
import {killedByLibrary} from './processes.js';
import {quietly} from './stalls.js';

const file = Gio.File.new_for_path(GLib.getenv('STRESS_RECORDS'));
file.create(Gio.FileCreateFlags.NONE, null).close(null);
const input = file.read(null);
let partLine = '';

/** The tasks of this episode, and earlier ones that a worker which was about to be killed might still begin. */
const expected = new Map();

/** What each worker has recorded in this episode, by pid. */
const workers = new Map();

/** The positions in a worker's order that each of its tasks has for what it sends. */
export const STEPS_PER_TASK = 10_000;

export const totals = {};

export function count(group, name, more = 1) {
    totals[group] ??= {};
    totals[group][name] = (totals[group][name] ?? 0) + more;
}

export const expectTask = task => expected.set(task.id, task);

function summarize({event, id, func, pool, text}) {
    return id ? `${func ?? event}(${id})` : text ?? `${event} for ${pool}`;
}

export function describeTask({id, owner, method, func, label, givenAt, endedAt, endings, message, runs, options}) {
    const seconds = ms => (ms / 1000).toFixed(3);
    const given = `task ${id} of ${owner.name}, ${method}(${func}, "${label}")${options.timeout ? `, timeout ${options.timeout}` : ''}`;
    const ended = endings.length > 0 ? `ended at ${seconds(endedAt)} with ${endings.join(' and ')} ${message}` : 'has not ended';
    const ran = runs.map(run => {
        const records = workers.get(run.pid) ?? [], at = records.indexOf(run);
        return `\nworker ${run.pid}: ${records.slice(Math.max(0, at - 4), at + 3).map(summarize).join(', ')}`;
    });
    return `${given}, given at ${seconds(givenAt)}, ran ${runs.length} times, and ${ended}${ran.join('')}`;
}

const blame = (fault, task) => problem(`${fault}: ${describeTask(task)}`);

function checkRun(run) {
    const task = expected.get(run.id);
    count('stalls', 'in workers', run.stalls);
    if (!task)
        return problem(`STRAY RUN: no task that could still start fits ${JSON.stringify(run)}`);

    const {name, options} = task.owner;
    task.runs.push(run);
    if (task.runs.length > 1)
        blame('RAN TWICE', task);
    if (run.func !== task.func)
        blame(`WRONG FUNCTION, ${run.func}`, task);
    if (run.data !== task.label)
        blame(`WRONG DATA, "${run.data}"`, task);
    if ((run.pool ?? name) !== name || run.setUpFor !== (options.setup ? name : null))
        blame(`WRONG POOL, with the user_data of ${run.pool} and the setup of ${run.setUpFor}`, task);
    if (run.changes < task.changesBefore || run.lastChange !== task.owner.changes[run.changes - 1]?.id || run.hasFailedChange)
        blame(`WRONG STATE, ${describeState(run)}, though ${task.changesBefore} were made before it`, task);
}

function describeState({changes, lastChange, hasFailedChange}) {
    return `after ${changes} changes up to ${lastChange}${hasFailedChange ? ' and one that failed' : ''}`;
}

/** A worker that comes to a change has seen all before it, once each, and not that one. */
function checkChange(run) {
    const change = expected.get(run.id);
    if (!change)
        return problem(`STRAY CHANGE: ${JSON.stringify(run)}`);

    const {changesBefore, label, owner, runs} = change;
    runs.push(run);
    if (run.data !== label || run.pool !== owner.name)
        blame(`WRONG DATA, "${run.data}" in ${run.pool}`, change);
    if (!run.hasFailedChange && (run.changes !== changesBefore || run.lastChange !== owner.changes[changesBefore - 1]?.id))
        blame(`CHANGE OUT OF TURN, in worker ${run.pid} ${describeState(run)}, though ${changesBefore} were made before it`, change);
}

/** A worker records a call only if it did not get its answer. A blocking `free()` is the one good reason. */
function checkCall({pid, kind, text, caller}) {
    count('host calls', kind);
    const owner = expected.get(caller)?.owner;
    if (kind === 'wrong' || (owner && !owner.hasBlocked))
        problem(`WRONG ANSWER: worker ${pid}, for task ${caller}, ${text}`);
}

/** A task that has given its result has made all its calls, and each came before that. */
function hasLostCalls({id, method, endings, calls, owner}) {
    const isCaller = owner.options.host && ['run', 'map'].includes(method);
    return isCaller && endings[0] === 'value' && !owner.hasBlocked && calls !== callsOf(id);
}

/** Reads and checks what the workers have recorded since the last call. */
export function readRecords() {
    for (let bytes; (bytes = quietly(() => input.read_bytes(1 << 16, null))).get_size() > 0;) {
        const lines = (partLine + new TextDecoder().decode(bytes.toArray())).split('\n');
        partLine = lines.pop();
        // A kill can cut a write short, and then the next line follows on at once.
        for (const record of lines.map(line => JSON.parse(line.slice(line.lastIndexOf('{"pid":'))))) {
            if (!workers.has(record.pid))
                workers.set(record.pid, []);
            record.number = workers.get(record.pid).push(record);
            if (record.event === 'run')
                checkRun(record);
            else if (record.event === 'change')
                checkChange(record);
            else if (record.event === 'call')
                checkCall(record);
            else if (record.event === 'stall')
                note(`by now, worker ${record.pid} ${record.text}`);
        }
    }
}

/** Whether closing the pool has dropped a task that had not started, so that it must never run. */
function wasDropped({endings: [ending], freed, closedBy, wasCancelled, method, standsForMap}) {
    const isExempt = (wasCancelled && method !== 'queue') || method === 'stream' || standsForMap;
    return freed > 0 || (ending === 'CANCELLED' && closedBy !== 'destroy' && !isExempt);
}

/** Whether the ending fits what the task was to do, and what was done to it. `chargeKills` looks further at a crash. */
function isRightEnding(task, episode) {
    const {endings: [ending], act, method, runs, closedBy, wasCancelled} = task;
    const returns = !['throw', 'exit', 'hang'].includes(act);
    switch (ending) {
    case 'value':
        return runs.length > 0 && returns;
    case 'thrown':
        return runs.length > 0 && act === 'throw';
    case 'break':
        return runs.length > 0;
    case 'CANCELLED':
        return (wasCancelled && method !== 'queue') || (closedBy !== null && (closedBy !== 'free' || method === 'stream'));
    case 'CLOSED':
        return method === 'map' && closedBy !== null;
    case 'TIMED_OUT':
        return task.mayTimeOut || episode.excusesTimeout(task);
    case 'CRASHED':
    case 'given up':
        return true;
    case undefined: // Of a pushed item, only a failure is heard.
        if (method !== 'push')
            return false;
        return task.freed > 0 ? task.owner.closedBy !== 'free' : task.owner.closedBy === 'destroy' || (runs.length > 0 && returns);
    default:
        return false;
    }
}

/** Whether the worker went on to this change while the library was killing it for its last task. */
function followsKilledTask(run) {
    const records = workers.get(run.pid), lastTask = records.filter(({event}) => event === 'run').at(-1);
    return killedByLibrary.pids.has(run.pid) && lastTask !== undefined && records.indexOf(lastTask) < records.indexOf(run);
}

/** A change gives a result for each worker that ran it. One that was killed may be left out, and so may one whose state had failed. */
function isRightChangeEnding({endings, act, runs, results, closedBy, wasCancelled, mayTimeOut}, {kills}) {
    const certain = runs.filter(run => !run.hasFailedChange && !kills.some(({pid}) => pid === run.pid) && !followsKilledTask(run));
    const isRight = {
        value: results >= certain.length && results <= (['throw', 'exit', 'hang'].includes(act) ? 0 : runs.length),
        thrown: act === 'throw' && runs.length > 0,
        CANCELLED: wasCancelled || closedBy === 'destroy',
        TIMED_OUT: mayTimeOut,
        CRASHED: true,
    };
    return endings.length === 1 && isRight[endings[0]];
}

/** Where the pool may know more than its caller was told, as of a map's unread items, a task can be on either side. */
function auditStats({name, stats, tasks, closedBy}) {
    const sides = {succeeded: 0, failed: 0, either: 0, perhapsRefused: 0};
    for (const {endings: [ending], method, freed, standsForMap, wasCancelled} of tasks) {
        if (ending === 'given up' || standsForMap || ending === 'CLOSED' || (method === 'map' && wasCancelled))
            sides.perhapsRefused++;
        else if (ending === 'break' || (wasCancelled && method !== 'run') || (method === 'stream' && ending === 'CANCELLED'))
            sides.either++;
        else if (ending === undefined && freed === 0)
            sides[closedBy === 'destroy' ? 'either' : 'succeeded']++;
        else
            sides[ending === 'value' ? 'succeeded' : 'failed']++;
    }
    const pids = new Set(tasks.flatMap(({runs}) => runs.map(({pid}) => pid)));
    const beyond = stats.succeeded + stats.failed - sides.succeeded - sides.failed - sides.either;
    const isRight = stats.succeeded >= sides.succeeded && stats.failed >= sides.failed && beyond >= 0 && beyond <= sides.perhapsRefused &&
        stats.workers === 0 && stats.running === 0 && stats.waiting === 0 && stats.workers_started >= pids.size &&
        [stats.wait_ms, stats.run_ms].every(ms => Number.isFinite(ms) && ms >= 0);
    if (!isRight)
        problem(`WRONG STATISTICS: ${name} gave ${JSON.stringify(stats)}, for ${JSON.stringify(sides)} on ${pids.size} workers`);
}

/** Each kill from outside may cost one task: the last that its worker began, or else one that it had yet to begin. */
function chargeKills(crashes, kills) {
    const left = new Set(kills);
    const isKnown = ({runs, standsForMap, method}) => runs.length > 0 && !standsForMap && method !== 'each';
    const charge = (task, fits) => {
        const kill = [...left].find(each => each.at <= task.endedAt && fits(each));
        if (!left.delete(kill))
            blame('CRASHED FOR NO REASON', task);
    };
    const lastRunOf = pid => workers.get(pid)?.filter(({event}) => event === 'run').at(-1);

    for (const task of crashes.filter(isKnown))
        charge(task, ({pid}) => lastRunOf(pid) === task.runs[0]);
    for (const task of crashes.filter(each => !isKnown(each)).sort((a, b) => a.endedAt - b.endedAt))
        charge(task, ({at}) => at >= task.owner.startedAt);
}

/** In a pool with hooks or a limit, a worker's records are its setup, changes and at most `max_tasks` tasks, and its teardown. */
function auditWorkers({name, options, tasks}) {
    const ids = new Set(tasks.map(({id}) => id));
    for (const [pid, all] of workers) {
        const events = all.filter(({pool, id}) => pool === name || ids.has(id)).map(({event}) => event);
        const runs = events.filter(event => event === 'run').length;
        if (runs > (options.max_tasks ?? Infinity) || !/^(setup,?)?(run,?|change,?)*(teardown)?$/.test(events.join()))
            problem(`WRONG LIFE: in ${name}, worker ${pid} did ${events}`);
    }
}

/** Call it when all of the episode's pools have ended. */
/** A worker's records give the order in which it ran its tasks. */
function auditOrder({name, heard}) {
    const faults = [], order = new Order(text => faults.push(text));
    for (const {task: {id, method, runs}, what, step, mayWait} of heard) {
        // A change that several workers ran may have left any of them out.
        if (runs.length === 1)
            order.hear({pid: runs[0].pid, position: runs[0].number * STEPS_PER_TASK + step, what: `${what} of ${method} ${id}`, mayWait});
    }
    count('order', 'things checked', heard.length);
    if (faults.length > 0)
        problem(`OUT OF ORDER, ${faults.length} times in ${name}: ${faults[0]}`);
}

export function audit(episode) {
    readRecords();
    const tasks = episode.pools.flatMap(pool => pool.tasks);
    for (const task of tasks) {
        const {endings, freed, runs} = task;
        if (endings.length > 1 || freed > 1)
            blame('ENDED TWICE', task);
        else if (!isRightEnding(task, episode))
            blame('WRONG ENDING', task);
        else if (wasDropped(task) && runs.length > 0)
            blame('DROPPED, YET RAN', task);
        else if (hasLostCalls(task))
            blame(`LOST CALLS, with ${task.calls} heard`, task);
        count('tasks', task.method);
        count('endings', endings[0] ?? (freed > 0 ? 'freed' : 'pushed'));
    }
    const changes = episode.pools.flatMap(pool => pool.changes);
    for (const change of changes) {
        if (!isRightChangeEnding(change, episode))
            blame(`WRONG ENDING, with ${change.results ?? 'no'} results`, change);
        count('changes', change.endings[0]);
    }
    const exited = ({act, runs, standsForMap}) => act === 'exit' && runs.length > 0 && !standsForMap;
    chargeKills([...tasks, ...changes].filter(task => task.endings[0] === 'CRASHED' && !exited(task)), episode.kills);
    episode.pools.forEach(auditWorkers);
    episode.pools.forEach(auditStats);
    episode.pools.forEach(auditOrder);

    for (const records of workers.values())
        count('workers', 'handed on', Math.max(0, new Set(records.map(({pool}) => pool).filter(Boolean)).size - 1));
    workers.clear();
    killedByLibrary.pids.clear();
    for (const task of expected.values()) {
        if (!episode.pools.includes(task.owner) || (task.method !== 'each' && (task.runs.length > 0 || wasDropped(task))))
            expected.delete(task.id);
    }
}
