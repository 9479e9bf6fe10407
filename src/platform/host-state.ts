// What an app sets up for itself, and a worker should find too.

import GLib from 'gi://GLib';

import {giRepository} from './repository.js';
import {addedSearchPaths, appPackage} from './search-paths.js';
import type {AppPackage} from './search-paths.js';

const PACKAGE_FIELDS = ['name', 'version', 'prefix', 'datadir', 'libdir', 'pkgdatadir', 'pkglibdir', 'moduledir', 'localedir'] as const;

export interface HostState {
    typelibDirs: string[];
    libraryDirs: string[];
    /** Null if `env` chooses the worker's. */
    locale: string | null;
    /** Null without `imports.package`. */
    pkg: AppPackage | null;
    hasGettext: boolean;
    hasFormat: boolean;
}

/** With null, it only asks. */
export function setLocale(locale: string | null): string {
    const {setlocale, LocaleCategory} = Reflect.get(imports.gi, 'GjsPrivate');
    return (setlocale ?? imports.gettext.setlocale)(LocaleCategory.ALL, locale);
}

export function readHostState(env: Record<string, string>): HostState {
    const pkg = appPackage();
    return {
        ...addedSearchPaths(),
        locale: Object.keys(env).some(name => /^(LANG$|LC_)/.test(name)) ? null : setLocale(null),
        pkg: pkg.pkgdatadir ? Object.fromEntries(PACKAGE_FIELDS.map(name => [name, pkg[name]])) : null,
        hasGettext: 'N_' in globalThis,
        hasFormat: 'format' in String.prototype,
    };
}

export function adoptHostState({typelibDirs, libraryDirs, locale, pkg, hasGettext, hasFormat}: HostState): void {
    const paths = typelibDirs.length + libraryDirs.length > 0 ? giRepository()?.paths : null;
    typelibDirs.reverse().forEach(dir => paths?.prepend_search_path(dir));
    libraryDirs.reverse().forEach(dir => paths?.prepend_library_path(dir));
    setLocale(locale);
    if (hasFormat)
        Reflect.set(String.prototype, 'format', imports.format.format);
    if (!pkg)
        return;

    // `imports.package` keeps its text domain to itself, but names the app's own library folder after it.
    const domain = GLib.path_get_dirname(pkg.pkglibdir!) === pkg.libdir ? GLib.path_get_basename(pkg.pkglibdir!) : pkg.name!;
    const initGettext = (): void => {
        const {bindtextdomain, textdomain, gettext, pgettext} = imports.gettext;
        bindtextdomain(domain, pkg.localedir!);
        textdomain(domain);
        Object.assign(globalThis, {_: gettext, C_: pgettext, N_: (text: string) => text});
    };
    Reflect.set(globalThis, 'pkg', Object.assign(imports.package, pkg, {initGettext}));
    GLib.set_prgname(pkg.name!);
    imports.searchPath.unshift(pkg.moduledir!);
    if (hasGettext)
        initGettext();
}
