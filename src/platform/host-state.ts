// What an app sets up for itself, and a worker should find too.

import GLib from 'gi://GLib';

import type {AppPackage} from './search-paths.js';

export const DEFAULT_LOG_DOMAIN = 'Gjs-Console';

export interface HostState {
    typelibDirs: string[];
    libraryDirs: string[];
    /** This is null if the option `env` chooses the worker's locale. */
    locale: string | null;
    logDomain: string;
    /** Whether strings have the method `format`. */
    hasFormat: boolean;
    /** Only an app that uses `imports.package` has these two. */
    pkg?: AppPackage;
    hasGettext?: boolean;
}

/** Sets the locale of every category, and returns its name. With null, it only returns the present one. */
export function setLocale(locale: string | null): string {
    const {setlocale, LocaleCategory} = imports.gi.GjsPrivate;
    return (setlocale ?? imports.gettext.setlocale)(LocaleCategory.ALL, locale);
}

/**
 * Returns the domain under which `console` logs. To import `getConsoleLogDomain` would break every bundle whose
 * externals lack 'console', and `import()` answers too late. So we see which domain a message gets, and drop it.
 */
export function consoleLogDomain(): string {
    const {log_structured} = GLib;
    let domain = DEFAULT_LOG_DOMAIN;
    try {
        Reflect.set(GLib, 'log_structured', (given: string) => (domain = given));
        console.debug('');
    } finally {
        Reflect.set(GLib, 'log_structured', log_structured);
    }
    return domain;
}
