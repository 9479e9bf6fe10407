import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

let record = null;

/** Writes the task's id to this worker's own file before anything else, and then behaves as told. */
export function task({folder, id, kind, bytes}, context) {
    record ??= Gio.File.new_for_path(`${folder}/${GLib.uuid_string_random()}`).append_to(Gio.FileCreateFlags.NONE, null);
    record.write_all(`${id}\n`, null);

    if (kind === 'exit')
        System.exit(1);
    if (kind === 'throw')
        throw new RangeError(String(id));
    if (kind === 'slow')
        GLib.usleep(3000);
    if (kind === 'async')
        return new Promise(resolve => setTimeout(() => resolve({id}), 1));
    while (kind === 'spin');
    context?.progress(id);
    return {id, bytes};
}

export async function gtask(result, _source, data) {
    result.return_value(await task(data));
}
