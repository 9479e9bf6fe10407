// Where the app has told GJS to look for typelibs and their libraries. A worker has to look there too.

import GLib from 'gi://GLib';

import {attempt} from '../common/errors.js';
import {exists, readText} from './proc.js';
import {giRepository, typelibFolder} from './repository.js';

/** What `imports.package.init()` leaves in `globalThis.pkg`. */
export type AppPackage = Record<string, string>;

/** It is empty in a program that has not called that function. */
export function appPackage(): Partial<AppPackage> {
    return (globalThis as {pkg?: AppPackage}).pkg ?? {};
}

/** The folders from which this process has loaded the named libraries. */
function loadedFrom(libraries: string[]): string[] {
    const maps = readText('/proc/self/maps');
    return libraries.flatMap(library => {
        const end = maps.indexOf(`/${library}`);
        return end < 0 ? [] : [maps.slice(maps.indexOf('/', maps.lastIndexOf('\n', end)), end)];
    });
}

/**
 * GIRepository 2 does not reveal its library path. Libraries are usually beside their typelibs or
 * one level up. For one that is not, we look at where the host found it.
 */
function guessLibraryDirs(typelibDirs: string[], libraries: string[]): string[] {
    const {pkglibdir} = appPackage();
    const withParent = (dir: string): string[] => [dir, GLib.path_get_dirname(dir)];
    const usual = typelibDirs.flatMap(dir => dir.endsWith('/girepository-1.0') ? withParent(dir) : dir);
    const guesses = pkglibdir ? [pkglibdir, ...usual] : usual;
    const isGuessed = (library: string): boolean => guesses.some(dir => exists(`${dir}/${library}`));
    const elsewhere = libraries.filter(library => !library.includes('/') && !isGuessed(library));
    return [...new Set([...elsewhere.length > 0 ? loadedFrom(elsewhere) : [], ...guesses])];
}

/** The last guess is kept, because guessing takes 2 ms in GNOME Shell. */
let lastGuess: {key: string; dirs: string[]} | undefined;

/** The typelib and library folders that the app has added, in order of preference. */
export function addedSearchPaths(): {typelibDirs: string[]; libraryDirs: string[]} {
    const repository = giRepository();
    if (!repository)
        return {typelibDirs: [], libraryDirs: []};

    const {paths, namespaces} = repository;
    const system = typelibFolder('GLib');
    const builtIn = typelibFolder('GjsPrivate');
    // GJS cannot read the list if one name in it is not UTF-8. The folders of what is loaded are the next best.
    const all = attempt(() => paths.get_search_path());
    const added = all?.slice(0, all.indexOf(system)) ?? new Set(namespaces.get_loaded_namespaces().map(typelibFolder));
    const typelibDirs = [...added].filter(dir => dir && dir !== system && dir !== builtIn);
    if (paths.get_library_path || typelibDirs.length === 0)
        return {typelibDirs, libraryDirs: attempt(() => paths.get_library_path?.()) ?? []};

    const loaded = namespaces.get_loaded_namespaces();
    const key = JSON.stringify([typelibDirs, loaded.length]);
    if (lastGuess?.key !== key) {
        const libraries = loaded.filter(namespace => typelibDirs.includes(typelibFolder(namespace)))
            .flatMap(namespace => namespaces.get_shared_library?.(namespace)?.split(',') ?? []);
        lastGuess = {key, dirs: guessLibraryDirs(typelibDirs, libraries)};
    }
    return {typelibDirs, libraryDirs: lastGuess.dirs};
}
