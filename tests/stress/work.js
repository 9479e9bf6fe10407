// Each function first records which one it is and what it was given, and then does what the data's label says.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {OWN_PID} from '../fixtures/os.js';
import {setSeed} from '../fixtures/random.js';
import {makeCalls} from './calls.js';
import {installStalls, quietly, resizeBuffers, setStalls, stalls} from './stalls.js';
import {answerLabel, describeValue, labelOf, makeValue, parseOrder} from './values.js';

const records = Gio.File.new_for_path(GLib.getenv('STRESS_RECORDS')).append_to(Gio.FileCreateFlags.NONE, null);
let poolName = null;
let setUpFor = null;

/** The ids of the changes that this worker has seen, in a pool whose state changes. */
let history = [];
let hasFailedChange = false;
const describeState = () => ({changes: history.length, lastChange: history.at(-1), hasFailedChange});

/** One write to a file that all workers append to, so it is there whatever happens next. */
function record(event, details) {
    const line = JSON.stringify({pid: OWN_PID, event, ...details}).replace(/[^ -~]/g, '?');
    quietly(() => records.write_all(`${line}\n`, null));
}

installStalls(text => record('stall', {text}));

function join({name, seed, settings}) {
    if (name === poolName)
        return;
    poolName = name;
    setSeed(seed, OWN_PID);
    setStalls(settings);
    resizeBuffers();
}

export function setup(userData) {
    join(userData);
    setUpFor = userData.name;
    history = userData.history ?? [];
    record('setup', {pool: userData.name});
}

export function teardown({name}) {
    record('teardown', {pool: name});
}

/** A GTask-style function has no `userData`. */
function begin(func, data, userData) {
    if (userData)
        join(userData);
    const order = parseOrder(labelOf(data));
    record('run', {id: order.id, func, data: describeValue(data), pool: userData?.name, setUpFor, stalls: stalls.count, ...describeState()});
    stalls.count = 0;
    return order;
}

const ACTS = {
    echo() {},
    answer() {},
    sleep: () => GLib.usleep(8000),
    wait: () => new Promise(resolve => setTimeout(resolve, 1)),
    throw({id}, func) {
        throw new RangeError(`${id},${func}`);
    },
    exit: () => System.exit(1),
    hang: () => GLib.usleep(3_000_000_000),
};

function finish(order, func) {
    const answer = () => makeValue(answerLabel(order, func));
    return ACTS[order.act](order, func)?.then(answer) ?? answer();
}

/** For `run_on_each`. If it fails, the state stays as it was. */
export async function change(data) {
    const order = parseOrder(labelOf(data));
    record('change', {id: order.id, data: describeValue(data), pool: setUpFor, ...describeState()});
    hasFailedChange ||= order.act === 'throw';
    const answer = await finish(order, 'change');
    history.push(order.id);
    return answer;
}

const plain = func => (data, {user_data, progress, host}) => {
    const order = begin(func, data, user_data);
    for (let i = 0; i < order.count; i++)
        progress(makeValue(answerLabel(order, func, i)));
    const answered = host?.ask && makeCalls(host, order.id, (kind, text) => record('call', {kind, text, caller: order.id}));
    return answered ? answered.then(() => finish(order, func)) : finish(order, func);
};

const gtask = func => async (task, _source, data) => task.return_value(await finish(begin(func, data), func));

const generator = func => function* (data, {user_data}) {
    const order = begin(func, data, user_data);
    for (let i = 0; i < order.count; i++)
        yield makeValue(answerLabel(order, func, i));
    yield finish({...order, act: order.act === 'wait' ? 'answer' : order.act}, func);
};

const asyncGenerator = func => async function* (data, context) {
    await ACTS.wait();
    yield* generator(func)(data, context);
};

export const [p0, p1, p2, p3, p4, p5, p6, p7] = ['p0', 'p1', 'p2', 'p3', 'p4', 'p5', 'p6', 'p7'].map(plain);
export const [t0, t1, t2] = ['t0', 't1', 't2'].map(gtask);
export const [g0, g1] = ['g0', 'g1'].map(generator);
export const g2 = asyncGenerator('g2');
