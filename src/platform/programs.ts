// Finds the programs that the library starts: `gjs` itself, and tools such as `setpriv` and `ionice`.

import GLib from 'gi://GLib';

import {attempt, workerError} from '../common/errors.js';
import {encoder} from './bytes.js';
import {getVariable, resolvePath} from './environment.js';
import {readBytes} from './proc.js';
import {typelibFolder} from './repository.js';

const USUAL_DIRS = ['/usr/bin', '/bin', '/usr/local/bin'];

export function cannotStart(reason: string): GLib.Error {
    return workerError('SPAWN_FAILED', `Cannot start a worker: ${reason}`);
}

function isProgram(path: string): boolean {
    return GLib.file_test(path, GLib.FileTest.IS_EXECUTABLE) && !GLib.file_test(path, GLib.FileTest.IS_DIR);
}

function placesFor(name: string): string[] {
    const dirs = (getVariable('PATH') ?? '').split(':').filter(dir => dir.startsWith('/'));
    return [...new Set([...dirs, ...USUAL_DIRS])].map(dir => `${dir}/${name}`);
}

/** The absolute path of a program, from PATH or the usual folders. */
export function findProgram(name: string, isSuitable: (path: string) => boolean = () => true): string | null {
    return placesFor(name).find(path => isProgram(path) && isSuitable(path)) ?? null;
}

/** What `isBusyBox` has found, by path. */
const busyBoxes = new Map<string, boolean>();

/**
 * Says whether a program is BusyBox, whose tools have the usual names but fewer options. To try an option would print
 * the tool's usage, so we look for the word in the program's file instead.
 */
export function isBusyBox(path: string): boolean {
    if (!busyBoxes.has(path)) {
        const bytes = readBytes(path);
        const word = encoder.encode('busybox');
        let at = bytes.indexOf(word[0]);
        while (at >= 0 && word.some((byte, i) => bytes[at + i] !== byte))
            at = bytes.indexOf(word[0], at + 1);
        if (bytes.length > 0)
            busyBoxes.set(path, at >= 0);
    }
    return busyBoxes.get(path) ?? false;
}

/** The program that this process runs, if that is `gjs`. */
function ownProgram(): string[] {
    const path = attempt(() => GLib.file_read_link('/proc/self/exe')) ?? '';
    return /\/gjs(-console)?$/.test(path) ? [path] : []; // It may be GNOME Shell, for one.
}

/** On NixOS, `gjs` is only under the prefix of the GJS that is running us. */
function ownPrefix(): string[] {
    const prefix = typelibFolder('GjsPrivate').match(/^(.*)\/lib(64)?\//)?.[1];
    return prefix ? [`${prefix}/bin/gjs`] : [];
}

/**
 * The path of the `gjs` for workers, or of the program that was given instead. Throws SPAWN_FAILED, with every path
 * that was tried.
 */
export function findInterpreter(given: string | null): string {
    let places;
    if (given === null)
        places = [...ownProgram(), ...ownPrefix(), ...placesFor('gjs')];
    else
        places = given.includes('/') ? [resolvePath(given)] : placesFor(given);

    const path = places.find(isProgram);
    if (!path)
        throw cannotStart(`no program at ${places.join(', ')}`);
    return path;
}
