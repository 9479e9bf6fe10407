// What the specs of values share.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module} from '../../../../dist/index.js';
import {dump} from '../../../fixtures/dump.js';
import {beside, codeOf, failure, work} from '../../../fixtures/helpers.js';
import {assert} from '../../../fixtures/properties.js';

const {inspect} = work_module('../../../fixtures/dump.js', import.meta.url);

/** Throws unless the worker sees an equal value, and an equal one comes back. */
export async function roundTrip(worker, value) {
    const sent = dump(value);
    const [seen, returned] = await worker.run(inspect, value);
    assert(seen === sent, `sent ${sent.slice(0, 600)}, and the worker saw ${seen.slice(0, 600)}`);
    assert(dump(returned) === sent, `sent ${sent.slice(0, 600)}, and got back ${dump(returned).slice(0, 600)}`);
    return returned;
}

/** Sends each value alone, and then all of them twice over, inside other values. */
export async function expectToArrive(worker, values) {
    let deep = values;
    for (let i = 0; i < 120; i++)
        deep = {deep};
    for (const value of [...values, [deep, new Map(values.map(each => [each, new Set([each])])), new Error('e', {cause: values})]])
        await expectAsync(roundTrip(worker, value)).toBeResolved();
}

export async function expectBadData(promise, ...texts) {
    const error = await failure(promise);
    expect(codeOf(error)).toBe('BAD_DATA');
    texts.forEach(text => expect(error.message).toContain(text));
}

export function expectRefused(worker, value, reason) {
    return expectBadData(worker.run(work.echo, {list: [0, value]}), 'data.list[1]', reason);
}

/** Runs a scenario of image-host.js, and returns its result. Its warnings count as the spec's own. */
export async function runImageHost(...args) {
    const flags = Gio.SubprocessFlags.STDOUT_PIPE;
    const child = Gio.Subprocess.new([GLib.find_program_in_path('gjs'), '-m', beside(import.meta.url, 'image-host.js'), ...args], flags);
    const result = await new Promise(resolve => child.communicate_utf8_async(null, null, (_, done) => resolve(done)));
    return JSON.parse(child.communicate_utf8_finish(result)[1]);
}

/** The namespace, or null where it is not installed. */
export function optional(name, version) {
    try {
        imports.gi.versions[name] = version;
        return imports.gi[name];
    } catch {
        return null;
    }
}
