// Only the worker imports 'console', as a host's bundler may not have been told that GJS provides it.

import {setConsoleLogDomain} from 'console';
import GLib from 'gi://GLib';

import {setLocale} from '../platform/host-state.js';
import type {HostState} from '../platform/host-state.js';
import {giRepository} from '../platform/repository.js';
import type {AppPackage} from '../platform/search-paths.js';

function adoptPackage(pkg: AppPackage, hasGettext: boolean): void {
    // `imports.package` keeps its text domain to itself, but names the app's own library folder after it.
    const isInstalled = GLib.path_get_dirname(pkg.pkglibdir!) === pkg.libdir;
    const domain = isInstalled ? GLib.path_get_basename(pkg.pkglibdir!) : pkg.name!;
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

export function adoptHostState(host: HostState): void {
    const {typelibDirs, libraryDirs} = host;
    const paths = typelibDirs.length + libraryDirs.length > 0 ? giRepository()?.paths : null;
    typelibDirs.reverse().forEach(dir => paths?.prepend_search_path(dir));
    libraryDirs.reverse().forEach(dir => paths?.prepend_library_path(dir));
    setLocale(host.locale);
    setConsoleLogDomain(host.logDomain);
    if (host.hasFormat)
        Reflect.set(String.prototype, 'format', imports.format.format);
    if (host.pkg)
        adoptPackage(host.pkg, host.hasGettext);
}
