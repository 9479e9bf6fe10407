// Work functions for the specs of a program's end.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {closeLater, open} from '../../fixtures/state.js';

let buffered = null;

/** Makes this process find no program whose path matches, and start none. */
export function hidePrograms(pattern) {
    const {file_test, find_program_in_path} = GLib;
    const replace = (object, name, value) => Object.defineProperty(object, name, {value});
    replace(GLib, 'file_test', (path, test) => !pattern.test(path) && file_test(path, test));
    replace(GLib, 'find_program_in_path', name => pattern.test(name) ? null : find_program_in_path(name));

    const starters = [[Gio.SubprocessLauncher.prototype, 'spawnv'], [Gio.Subprocess, 'new'], [GLib, 'spawn_async'], [GLib, 'spawn_async_with_pipes']];
    for (const [object, name] of starters) {
        const start = object[name];
        replace(object, name, function (...args) {
            if (args.find(Array.isArray).some(word => pattern.test(word)))
                throw new GLib.Error(GLib.spawn_error_quark(), GLib.SpawnError.NOENT, 'No such file or directory');
            return start.apply(this, args);
        });
    }
}

export function setup(userData) {
    if (userData.hidden)
        hidePrograms(new RegExp(`^(\\S*/)?(${userData.hidden})$`));
    open(userData);
}

/** What it writes last reaches the file only if the worker ends as a script does. */
export async function teardown(userData) {
    await closeLater(userData);
    buffered = Gio.BufferedOutputStream.new(Gio.File.new_for_path(userData.log).append_to(Gio.FileCreateFlags.NONE, null));
    buffered.write_all(`${JSON.stringify([Number(GLib.file_read_link('/proc/self')), 'flushed'])}\n`, null);
}
