// Starts a worker while its user has too many descriptors in flight, and again when they have gone:
// gjs -m descriptors-in-flight-host.js start. Prints what happened as JSON.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {WorkerThread} from '../../../dist/index.js';
import {codeOf, OWN_PID, range, read, run, work} from '../../fixtures/helpers.js';
import {runNamed} from '../../fixtures/scenarios.js';

/** One socket holds only some 270 descriptors. */
const SOCKETS = 6, EACH = 200, LIMIT = 1024;

/** Sends descriptors that nobody receives. Returns a function that ends that. */
function putInFlight(folder) {
    const listener = new Gio.SocketListener(), address = Gio.UnixSocketAddress.new(`${folder}/socket`);
    listener.add_address(address, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT, null);
    const connections = range(SOCKETS).flatMap(() => {
        const sender = new Gio.SocketClient().connect(address, null);
        range(EACH).forEach(() => sender.send_fd(1, null));
        return [sender, listener.accept(null)[0]];
    });
    listener.close();
    return () => connections.forEach(connection => connection.close(null));
}

/** Puts a `setpriv` first in PATH that notes each process that it starts. Returns a function that gives their ids. */
function watchSetpriv(folder) {
    GLib.setenv('REAL_SETPRIV', GLib.find_program_in_path('setpriv'), true);
    GLib.file_set_contents(`${folder}/setpriv`, '#!/bin/sh\necho $$ >> "$0.log"\nexec "$REAL_SETPRIV" "$@"\n');
    run('chmod', '+x', `${folder}/setpriv`);
    GLib.setenv('PATH', `${folder}:${GLib.getenv('PATH')}`, true);
    return () => read(`${folder}/setpriv.log`).split('\n').map(Number);
}

runNamed({
    async start() {
        const folder = GLib.dir_make_tmp('gjs-workers-spec-XXXXXX');
        try {
            const startedBySetpriv = watchSetpriv(folder), release = putInFlight(folder);
            run('prlimit', `--pid=${OWN_PID}`, `--nofile=${LIMIT}`);
            const worker = new WorkerThread();
            const first = await worker.run(work.pid).catch(error => ({code: codeOf(error), message: error.message}));
            release();
            const pid = await worker.run(work.pid), length = await worker.run(work.length, new Uint8Array(2_000_000));
            worker.destroy();
            return {first, later: {hasSetpriv: startedBySetpriv().includes(pid), length}};
        } finally {
            run('rm', '-rf', folder);
        }
    },
});
