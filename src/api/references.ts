// References to work functions. The host names a function by its module and its export, and never loads it.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {FuncRef} from '../channel/messages.js';
import {checkString, wrongType} from '../common/checks.js';

const URI = /^(file|resource):\/\//;

/** Returns an object that has a reference under every name. `resources` must be registered to load the module. */
export function referencesTo(uri: string, resources: string[]): object {
    const refs = new Map<string, FuncRef>();
    return new Proxy({}, {
        get(_target: unknown, name: string | symbol): FuncRef | undefined {
            if (typeof name === 'symbol')
                return undefined;
            if (!refs.has(name))
                refs.set(name, Object.freeze({uri, name, resources, key: JSON.stringify([uri, name, resources])}));
            return refs.get(name);
        },
    });
}

export function checkFunc(name: string, value: unknown): FuncRef {
    const func = value as FuncRef | null;
    if (typeof func !== 'object' || typeof func?.key !== 'string' || !URI.test(func.uri))
        throw wrongType(name, 'a reference from work_module()', value);
    return func;
}

/** Returns the module's URI. It goes through Gio.File, as GJS's own loader does, so that "#" and "%" stay text. */
export function resolveModule(specifier: string, base: unknown): string {
    checkString('specifier', specifier);
    if (URI.test(specifier))
        return specifier;
    if (specifier === '' || /^[a-z][a-z\d+.-]*:\/\//i.test(specifier))
        throw wrongType('specifier', 'a path, or a file:// or resource:// URI', specifier);
    if (GLib.path_is_absolute(specifier))
        return Gio.File.new_for_path(specifier).get_uri();

    if (typeof base !== 'string' || !URI.test(base)) {
        const expected = 'a file:// or resource:// URI, such as import.meta.url, for a relative specifier';
        const error = wrongType('base', expected, base);
        if (base === undefined)
            error.message += '. A bundler empties import.meta unless its target is es2020 or later, and its format esm';
        throw error;
    }
    const file = Gio.File.new_for_uri(base);
    const folder = base.endsWith('/') ? file : file.get_parent() ?? file;
    return folder.resolve_relative_path(specifier).get_uri();
}
