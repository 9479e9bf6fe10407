// Compares what the host saw with what the workers wrote.

import {list, read} from '../fixtures/os.js';

/** The kinds of task that cost a worker its life. */
const FATAL = ['exit', 'spin', 'hog'];

function auditTasks({tasks, faults, maxTasks}, records, problems) {
    const runs = new Uint8Array(tasks.length), last = new Set(records.map(({ids}) => ids.at(-1))), endings = {};
    records.forEach(({ids}) => ids.forEach(id => runs[id]++));
    let unexplained = 0;
    for (const {data: {id, kind}, endings: [ending, ...more], cancelled, method} of tasks) {
        const isRight = {
            'value': runs[id] === 1 && !FATAL.includes(kind) && kind !== 'throw' && (kind !== 'leak' || last.has(id)),
            'thrown': runs[id] === 1 && kind === 'throw' && method !== 'queue',
            'EXCEPTION': runs[id] === 1 && kind === 'throw' && method === 'queue',
            'CANCELLED': cancelled,
            'TIMED_OUT': kind === 'spin',
            'CRASHED': runs[id] === 0 || last.has(id), // A worker can die before it has written the id.
            'over max_memory': maxTasks < Infinity && last.has(id) && ['hog', 'leak', 'rows'].includes(kind),
            'break': runs[id] === 1,
            'map failed': true,
        }[ending];
        if (!isRight || more.length > 0 || runs[id] > 1)
            problems.push(`task ${id} (${kind}, ${method}) ran ${runs[id]} times, and ended with ${[ending, ...more]}`);
        unexplained += ending === 'CRASHED' && kind !== 'exit';
        endings[ending] = (endings[ending] ?? 0) + 1;
    }
    if (unexplained + faults.crashedMaps > faults.kills)
        problems.push(`${faults.kills} kills cost ${unexplained} tasks and ${faults.crashedMaps} maps`);
    return endings;
}

function auditWorkers({tasks, faults, maxTasks}, records, problems) {
    for (const {lines, ids} of records) {
        const expected = ['setup', ...ids, 'teardown'];
        if (ids.length > maxTasks || lines.some((line, i) => line !== String(expected[i])))
            problems.push(`a worker with ${ids.length} tasks wrote ${lines.slice(0, 3)} … ${lines.slice(-3)}`);
    }
    const tornDown = records.filter(({lines}) => lines.at(-1) === 'teardown'), cutShort = records.length - tornDown.length;
    const reasons = faults.kills + tasks.filter(({data, cancelled, kills}) => FATAL.includes(data.kind) || (cancelled && kills)).length;
    if (cutShort > reasons)
        problems.push(`${cutShort} workers had no teardown, and at most ${reasons} were killed`);
    return {tornDown: tornDown.length, atMaxTasks: tornDown.filter(({ids}) => ids.length === maxTasks).length, cutShort};
}

/** Adds to the problems, and returns a summary. */
export function audit(round, problems) {
    const {folder, tasks, faults, maxTasks} = round;
    const records = list(folder).map(name => read(`${folder}/${name}`).split('\n').slice(0, -1))
        .map(lines => ({lines, ids: lines.map(Number).filter(Number.isInteger)}));
    const methods = {};
    tasks.forEach(({method}) => (methods[method] = (methods[method] ?? 0) + 1));
    const counts = {methods, endings: auditTasks(round, records, problems), faults};
    if (maxTasks < Infinity)
        counts.workers = auditWorkers(round, records, problems);
    const lines = Object.entries(counts).map(([name, each]) => `${name} ${JSON.stringify(each)}`);
    return [`${tasks.length} tasks on ${records.length} workers`, ...lines].join('\n');
}
