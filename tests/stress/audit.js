// Compares what the host did and saw with what the workers recorded.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {note, problem} from './journal.js';
import {quietly} from './stalls.js';

const file = Gio.File.new_for_path(GLib.getenv('STRESS_RECORDS'));
file.create(Gio.FileCreateFlags.NONE, null).close(null);
const input = file.read(null);
let partLine = '';

/** The tasks of this episode, and earlier ones that a worker which was about to be killed might still begin. */
const expected = new Map();

/** What each worker has recorded in this episode, by pid. */
const workers = new Map();

export const totals = {};

export function count(group, name, more = 1) {
    totals[group] ??= {};
    totals[group][name] = (totals[group][name] ?? 0) + more;
}

export const expectTask = task => expected.set(task.id, task);

function summarize({event, id, func, pool, text}) {
    return event === 'run' ? `${func}(${id})` : text ?? `${event} for ${pool}`;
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
            workers.get(record.pid).push(record);
            if (record.event === 'run')
                checkRun(record);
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

/** Each kill from outside may cost one task: the last that its worker began, or else one that it had yet to begin. */
function chargeKills(crashes, kills) {
    const left = new Set(kills);
    const isKnown = ({runs, standsForMap}) => runs.length > 0 && !standsForMap;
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

/** In a pool with hooks or a limit, a worker's records are its setup, at most `max_tasks` tasks, and its teardown. */
function auditWorkers({name, options, tasks}) {
    const ids = new Set(tasks.map(({id}) => id));
    for (const [pid, all] of workers) {
        const events = all.filter(({pool, id}) => pool === name || ids.has(id)).map(({event}) => event);
        const runs = events.filter(event => event === 'run').length;
        if (runs > (options.max_tasks ?? Infinity) || !/^(setup,?)?(run,?)*(teardown)?$/.test(events.join()))
            problem(`WRONG LIFE: in ${name}, worker ${pid} did ${events}`);
    }
}

/** Call it when all of the episode's pools have ended. */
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
        count('tasks', task.method);
        count('endings', endings[0] ?? (freed > 0 ? 'freed' : 'pushed'));
    }
    const exited = ({act, runs, standsForMap}) => act === 'exit' && runs.length > 0 && !standsForMap;
    chargeKills(tasks.filter(task => task.endings[0] === 'CRASHED' && !exited(task)), episode.kills);
    episode.pools.forEach(auditWorkers);

    for (const records of workers.values())
        count('workers', 'handed on', Math.max(0, new Set(records.map(({pool}) => pool).filter(Boolean)).size - 1));
    workers.clear();
    for (const task of expected.values()) {
        if (!episode.pools.includes(task.owner) || task.runs.length > 0 || wasDropped(task))
            expected.delete(task.id);
    }
}
