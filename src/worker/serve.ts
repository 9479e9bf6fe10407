import {WORKER_HOOKS} from '../common/identity.js';
import {DEFAULT_LOG_DOMAIN, setLocale, type HostState} from '../platform/host-state.js';
import {giRepository} from '../platform/repository.js';
import {repairWebAssembly} from '../platform/webassembly.js';
import {prepareLoop} from '../platform/worker-loop.js';
import type {WorkerFeature} from './feature.js';
import {collectAfterStart} from './garbage.js';
import {hooks} from './modules.js';
import {prepareProcess} from './system.js';
import {servePool} from './task-loop.js';
import {connection} from './worker-connection.js';

/** Sets this process up as the host has set itself up, so that a work module finds what it would find there. */
function adoptHostState(host: HostState): void {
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

/**
 * A worker's whole life. It serves its pool, and perhaps others after that. Then it returns, so that the program ends
 * as any script does. That lets GJS finalize, and so flush, what work modules still hold.
 */
export function serve(features: WorkerFeature[]): void {
    prepareLoop();
    connection.onJoin = inbox => features.forEach(feature => feature.join?.(inbox, connection));
    prepareProcess();

    const {environment} = connection;
    adoptHostState(environment.host);
    Reflect.set(globalThis, WORKER_HOOKS, hooks);
    repairWebAssembly();
    features.forEach(feature => feature.start?.(environment));
    collectAfterStart();

    do
        connection.waitUntil(() => connection.inbox ?? connection.mustExit);
    while (connection.inbox && servePool(connection.inbox));
}
