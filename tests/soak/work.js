import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

export const MAX_MEMORY = 160 << 20;

const kept = [];
let file = null;

/** Writes a line to this worker's own file. */
function record(folder, line) {
    file ??= Gio.File.new_for_path(`${folder}/${GLib.uuid_string_random()}`).append_to(Gio.FileCreateFlags.NONE, null);
    file.write_all(`${line}\n`, null);
}

export const setup = folder => record(folder, 'setup');

export async function teardown(folder) {
    await new Promise(resolve => setTimeout(resolve));
    record(folder, 'teardown');
}

export const makeRow = (id, index) => ({index, name: `row ${index} of ${id}`, when: new Date(index), tags: new Set([id])});

function behave({id, kind, bytes, size}, context) {
    if (kind === 'exit')
        System.exit(1);
    if (kind === 'throw')
        throw new RangeError(String(id));
    if (kind === 'slow')
        GLib.usleep(3000);
    if (kind === 'async')
        return new Promise(resolve => setTimeout(() => resolve({id}), 1));
    if (kind === 'rows')
        return {id, rows: Array.from({length: size}, (_, index) => makeRow(id, index))};
    if (kind === 'leak' || kind === 'hog')
        kept.push(new Uint8Array(MAX_MEMORY).fill(1));
    if (kind === 'hog')
        GLib.usleep(600_000_000);
    while (kind === 'spin');
    context?.progress(id);
    return {id, bytes};
}

/** Records the task's id before anything else, and then behaves as told. */
export function task(data, context) {
    record(data.folder, data.id);
    return behave(data, context);
}

export async function gtask(result, _source, data) {
    result.return_value(await task(data));
}

/** Yields `count` numbers from its id up, and then what `task` would return. */
export function* stream(data, context) {
    record(data.folder, data.id);
    for (let i = 0; i < data.count; i++)
        yield data.id + i;
    yield behave(data, context);
}

export async function* asyncStream(data, context) {
    yield* stream(data, context);
}
