// Reads files, above all those in /proc, where Linux tells of a process. A `pid` may also be 'self'.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {attempt} from '../common/errors.js';

/** The result is empty if the file cannot be read. */
export function readBytes(path: string): Uint8Array {
    return attempt(() => GLib.file_get_contents(path)[1]) ?? new Uint8Array();
}

export function exists(path: string): boolean {
    return GLib.file_test(path, GLib.FileTest.EXISTS);
}

export function readText(path: string): string {
    return new TextDecoder().decode(readBytes(path));
}

export function listFolder(path: string): string[] {
    const entries = Gio.File.new_for_path(path).enumerate_children('standard::name', Gio.FileQueryInfoFlags.NONE, null);
    const names = [];
    for (let info; (info = entries.next_file(null));)
        names.push(info.get_name());
    entries.close(null);
    return names;
}

/** Says whether the system's services know processes by the ids that we see. In a sandbox, ours would name others. */
export function hasSystemPids(): boolean {
    // Linux gives the first namespace a fixed number.
    return attempt(() => GLib.file_read_link('/proc/self/ns/pid')) === 'pid:[4026531836]' && !exists('/.flatpak-info');
}

export function threadsOf(pid: string): string[] {
    return listFolder(`/proc/${pid}/task`);
}

/** A size from the process's status, such as VmRSS, or NaN if the process is gone. */
export function statusBytes(pid: string, field: string): number {
    return 1024 * parseInt(readText(`/proc/${pid}/status`).split(`\n${field}:`)[1]);
}

export function residentBytes(pid: string): number {
    return statusBytes(pid, 'VmRSS');
}

/** The limits as they were last read. They stand in while no descriptor is free for reading them. */
let limits = '';

/** One of this process's limits, such as 'file size', in bytes. It is Infinity if there is none. */
export function limitOn(resource: string): number {
    limits = readText('/proc/self/limits') || limits;
    const limit = parseInt(limits.split(`Max ${resource}`)[1]);
    return Number.isNaN(limit) ? Infinity : limit;
}
