// What Linux tells of a file or a process, beyond what proc.ts has. Only features need these.

import Gio from 'gi://Gio';

import {attempt} from '../common/errors.js';
import {readText} from './proc.js';

/** Gives text that changes when the file is replaced or written to, or null if there is no such file. */
export function stampOf(file: Gio.File): string | null {
    const info = attempt(() => file.query_info('etag::value,unix::inode', Gio.FileQueryInfoFlags.NONE, null));
    return info && `${info.get_etag()} ${info.get_attribute_as_string('unix::inode')}`;
}

/** The niceness of a process's main thread, or NaN if the process is gone. */
export function nicenessOf(pid: string): number {
    return Number(readText(`/proc/${pid}/stat`).replace(/^[^]*\) /, '').split(' ')[16]);
}
