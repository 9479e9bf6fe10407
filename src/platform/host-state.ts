// What an app sets up for itself, and a worker should find too.

import GLib from 'gi://GLib';

import {addedSearchPaths, appPackage} from './search-paths.js';
import type {AppPackage} from './search-paths.js';

const PACKAGE_FIELDS = [
    'name', 'version', 'prefix', 'datadir', 'libdir', 'pkgdatadir', 'pkglibdir', 'moduledir', 'localedir',
] as const;

export interface HostState {
    typelibDirs: string[];
    libraryDirs: string[];
    /** Null if `env` chooses the worker's. */
    locale: string | null;
    logDomain: string;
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

/**
 * To import `getConsoleLogDomain` would break every bundle whose externals lack 'console', and `import()` answers
 * too late. So we see which domain a message would get. It is not logged.
 */
export function consoleLogDomain(): string {
    const {log_structured} = GLib;
    let domain = 'Gjs-Console';
    try {
        Reflect.set(GLib, 'log_structured', (given: string) => (domain = given));
        console.debug('');
    } finally {
        Reflect.set(GLib, 'log_structured', log_structured);
    }
    return domain;
}

export function readHostState(env: Record<string, string>): HostState {
    const pkg = appPackage();
    return {
        ...addedSearchPaths(),
        locale: Object.keys(env).some(name => /^(LANG$|LC_)/.test(name)) ? null : setLocale(null),
        logDomain: consoleLogDomain(),
        pkg: pkg.pkgdatadir ? Object.fromEntries(PACKAGE_FIELDS.map(name => [name, pkg[name]])) : null,
        hasGettext: 'N_' in globalThis,
        hasFormat: 'format' in String.prototype,
    };
}
