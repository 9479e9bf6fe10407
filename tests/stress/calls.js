// Both ends of the calls that tasks make to the host. A call says whose it is, and so does its answer.

import Gio from 'gi://Gio';

import {OWN_PID} from '../fixtures/os.js';
import {chance, pick, spread} from '../fixtures/random.js';
import {describeValue, makeValue, SHAPES} from './values.js';

/** A task's id says how many calls it makes, and whether it waits for their answers. */
export const callsOf = id => id % 4;
const awaitsAnswers = id => id % 8 < 4;

const drawValue = name => makeValue([pick(SHAPES), chance(0.03) ? spread(4000, 1_500_000) : spread(10, 4000), name].join());
const isNamed = (value, name) => describeValue(value).endsWith(`,${name}`);

let lastSerial = 0;

async function call(host, id, report) {
    const serial = ++lastSerial, name = `${OWN_PID}/${serial}`;
    try {
        const answer = await host.ask({pid: OWN_PID, serial, id, value: drawValue(name)});
        if (!isNamed(answer, name))
            report('wrong', `got "${describeValue(answer)}" as the answer to ${name}`);
    } catch (error) {
        if (error.matches?.(Gio.IOErrorEnum, Gio.IOErrorEnum.CLOSED))
            report('closed', `got CLOSED for ${name}`);
        else if (error.message !== name)
            report('wrong', `got "${error}" as the error of ${name}`);
    }
}

/** In a worker. Returns a promise if the task has to wait for it. `report` hears of each call that did not get its answer. */
export function makeCalls(host, id, report) {
    const calls = Array.from({length: callsOf(id)}, () => call(host, id, report));
    return calls.length > 0 && awaitsAnswers(id) ? Promise.all(calls) : null;
}

/** In the host. Returns the function for the option `host`. `rest` waits for some milliseconds. */
export function makeAnswerer({heard, blame, rest}) {
    const lastSerials = new Map();
    return ({pid, serial, id, value}) => {
        const name = `${pid}/${serial}`;
        if (serial <= lastSerials.get(pid))
            blame(`CALLED TWICE, OR OUT OF ORDER: ${name} came after ${lastSerials.get(pid)}`);
        if (!isNamed(value, name))
            blame(`WRONG VALUE: call ${name} brought "${describeValue(value)}"`);
        lastSerials.set(pid, serial);
        heard(id);

        const answer = () => {
            if (chance(0.1))
                throw new RangeError(name);
            return drawValue(name);
        };
        return chance(0.3) ? rest(spread(1, 40)).then(answer) : answer();
    };
}
