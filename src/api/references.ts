import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {getVariable, resolvePath} from '../platform/environment.js';
import {appPackage, exists} from '../platform/search-paths.js';
import type {FuncRef} from '../channel/messages.js';
import {checkOptions, checkString, wrongType} from '../common/checks.js';
import type {WorkModule} from './types.js';

/** Options of `work_module`. */
export interface WorkModuleOptions {
    /** Paths of `.gresource` files for the worker to register. Under `imports.package`, the app's own by default. */
    resources?: readonly string[];
}

const URI = /^(file|resource):\/\//;

/**
 * Returns references to a module's exported functions, without loading it.
 *
 * @param specifier a path relative to `base`, an absolute path, or a `file://` or `resource://` URI
 * @param base a URI, usually `import.meta.url`
 */
export function work_module<Module = Record<string, (data?: unknown) => unknown>>(
    specifier: string, base?: string | null, options?: WorkModuleOptions,
): WorkModule<Module> {
    const uri = resolve(checkString('specifier', specifier), base);
    const {resources: given = ownResources()} = checkOptions(options, ['resources']);
    if (!Array.isArray(given))
        throw wrongType('resources', 'an array of paths', given);
    const resources = given.map((path, i) => resolvePath(checkString(`resources[${i}]`, path)));

    const refs = new Map<string, FuncRef>();
    return new Proxy({}, {
        get(_target: unknown, name: string | symbol): FuncRef | undefined {
            if (typeof name === 'symbol')
                return undefined;
            if (!refs.has(name))
                refs.set(name, Object.freeze({uri, name, resources, key: JSON.stringify([uri, name, resources])}));
            return refs.get(name);
        },
    }) as WorkModule<Module>;
}

/** @internal */
export function checkFunc(name: string, value: unknown): FuncRef {
    const func = value as FuncRef | null;
    if (typeof func !== 'object' || typeof func?.key !== 'string' || !URI.test(func.uri))
        throw wrongType(name, 'a reference from work_module()', value);
    return func;
}

/** Goes through Gio.File, as GJS's own loader does, so that "#" and "%" in a path stay text. */
function resolve(specifier: string, base: unknown): string {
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

/** The files that `imports.package.init()` registers, whether the app is installed or runs from Meson. */
function ownResources(): string[] {
    const {name, pkgdatadir} = appPackage();
    if (!name || !pkgdatadir)
        return [];

    const buildRoot = getVariable('MESON_SOURCE_ROOT') && getVariable('MESON_BUILD_ROOT');
    const sourceDir = buildRoot ? `${buildRoot}/src` : pkgdatadir;
    return [`${sourceDir}/${name}.src.gresource`, `${pkgdatadir}/${name}.data.gresource`].filter(exists);
}
