// A worker can stand in for a new one only if that would start in the same surroundings. These keys say so.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {attempt} from '../../common/errors.js';
import {getVariable} from '../../platform/environment.js';
import {stampOf} from '../../platform/inspect.js';

function variableKey(name: string): string {
    try {
        return `${name}=${GLib.getenv(name)}`;
    } catch (error) {
        // New GJS quotes the bytes. Old GJS does not, but only C code could change them to other such bytes.
        return `${name} ${String(error)}`;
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
    const variables = attempt(GLib.get_environ) ?? attempt(GLib.listenv)?.map(variableKey);
    return [Gio.File.new_for_path('.').get_uri(), ...variables?.sort() ?? [GLib.uuid_string_random()]];
}
