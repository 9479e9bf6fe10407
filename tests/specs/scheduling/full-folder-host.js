// Sends tasks after its temporary folder has filled up: gjs -m full-folder-host.js fill. Prints their outcomes as JSON.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module, WorkerThread} from '../../../dist/index.js';
import {outcome, range} from '../../fixtures/helpers.js';
import {runNamed} from '../../fixtures/scenarios.js';
import {checksum} from '../../fixtures/sized.js';

const sized = work_module('../../fixtures/sized.js', import.meta.url);

function fillFolder() {
    const stream = Gio.File.new_for_path(`${GLib.get_tmp_dir()}/filling`).create(Gio.FileCreateFlags.NONE, null);
    // It stops by itself, in case the folder is a large one.
    try {
        range(256).forEach(() => stream.write_all(new Uint8Array(1 << 16), null));
    } catch (error) {
        return error.matches(Gio.IOErrorEnum, Gio.IOErrorEnum.NO_SPACE);
    }
    return false;
}

runNamed({
    async fill() {
        const worker = new WorkerThread();
        await worker.run(sized.checksum, '');
        const isFull = fillFolder();
        const items = [300, 5000, 20_000].flatMap(size => [new Uint8Array(size).fill(size), String(size).padEnd(size, '.')]);
        const results = await Promise.all(items.map(item => outcome(worker.run(sized.checksum, item))));
        return {isFull, results: results.map((result, i) => result === checksum(items[i]) ? 'right' : String(result))};
    },
});
