// Variables and paths may hold any bytes, and GJS throws when it is given one that is not UTF-8.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {readText, stampOf} from './proc.js';

/** What `read` gives, or the fallback if that is not UTF-8. */
export function textOr<T>(read: () => T, fallback: T): T {
    try {
        return read();
    } catch {
        return fallback;
    }
}

/** A value that is not UTF-8 is as the process got it, with U+FFFD for those bytes. The rest of a list is usable. */
export function getVariable(name: string): string | null {
    try {
        return GLib.getenv(name);
    } catch {
        const entry = readText('/proc/self/environ').split('\0').find(each => each.startsWith(`${name}=`));
        return entry?.slice(name.length + 1) ?? null;
    }
}

/** It stays relative if the working directory's name is not UTF-8. Workers start in that directory. */
export function resolvePath(path: string): string {
    return textOr(() => GLib.canonicalize_filename(path, null), `./${path}`);
}

/** Where a temporary file can go, in order of preference. */
export function tempFolders(): string[] {
    return ['/dev/shm', textOr(GLib.get_tmp_dir, '/tmp'), textOr(GLib.get_user_cache_dir, '/var/tmp')];
}

function variableKey(name: string): string {
    try {
        return `${name}=${GLib.getenv(name)}`;
    } catch (error) {
        // New GJS quotes the bytes. Old GJS does not, but only C code could change them to other such bytes.
        return `${name} ${error}`;
    }
}

/** A process reads its time zone once, from this file, and so misses a later change. */
export function timeZoneKey(env: Record<string, string>): string | null {
    const variable = (name: string): string | null => env[name] ?? getVariable(name);
    const folder = Gio.File.new_for_path(variable('TZDIR') || '/usr/share/zoneinfo');
    return stampOf(folder.resolve_relative_path(variable('TZ')?.replace(/^:/, '') || '/etc/localtime'));
}

/** Equal keys mean the same variables and working directory. If the variables cannot be listed, no two are equal. */
export function environmentKey(): string[] {
    const variables = textOr(GLib.get_environ, null) ?? textOr(GLib.listenv, null)?.map(variableKey);
    return [Gio.File.new_for_path('.').get_uri(), ...variables?.sort() ?? [GLib.uuid_string_random()]];
}
