import {DEFAULT_LOG_DOMAIN, setLocale} from '../platform/host-state.js';
import type {HostState} from '../platform/host-state.js';
import {giRepository} from '../platform/repository.js';
import {connection} from './worker-connection.js';

/** Sets this process up as the host has set itself up, so that a work module finds what it would find there. */
export function adoptHostState(host: HostState): void {
    const {typelibDirs, libraryDirs, logDomain} = host;
    const paths = typelibDirs.length + libraryDirs.length > 0 ? giRepository()?.paths : null;
    typelibDirs.reverse().forEach(dir => paths?.prepend_search_path(dir));
    libraryDirs.reverse().forEach(dir => paths?.prepend_library_path(dir));
    setLocale(host.locale);
    if (host.hasFormat)
        Reflect.set(String.prototype, 'format', imports.format.format);

    // A bundler may not have been told that GJS provides 'console'. It accepts an import whose failure is caught.
    if (logDomain !== DEFAULT_LOG_DOMAIN)
        connection.waitFor(import('console').catch(() => null))?.setConsoleLogDomain(logDomain);
}
