#!/usr/bin/gjs -m
// Runs one scenario inside the sandbox, and prints what it saw as JSON: flatpak run org.example.Checks SCENARIO

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {ThreadPool, work_module, WorkerThread} from 'file:///app/share/gjs-workers/index.js';

const work = work_module('./work.js', import.meta.url);
const checksum = bytes => GLib.compute_checksum_for_data(GLib.ChecksumType.MD5, bytes);

const SCENARIOS = {
    runtime: () => ({id: GLib.getenv('FLATPAK_ID'), setpriv: GLib.find_program_in_path('setpriv')}),

    tasks() {
        const pool = new ThreadPool({max_threads: 2, exclusive: true});
        return Promise.all(Array.from({length: 200}, (_, n) => pool.run(work.square, n)));
    },

    async payload() {
        const sent = new Uint8Array(new Uint32Array(16 << 20).map((_, i) => i).buffer);
        const received = await WorkerThread.new('payload').run(work.echo, sent);
        return {length: received.length, sent: checksum(sent), received: checksum(received)};
    },

    async timeout() {
        const worker = WorkerThread.new('timeout');
        const before = await worker.run(work.pid);
        const timedOut = await worker.run(work.spin, '', {timeout: 200}).catch(error => error.matches(Gio.IOErrorEnum, Gio.IOErrorEnum.TIMED_OUT));
        return {timedOut, before, after: await worker.run(work.pid)};
    },

    /** The bystander outlives the host, which shows that it is not the sandbox's end that takes the worker. */
    async spin() {
        const worker = WorkerThread.new('spin');
        const bystander = Gio.Subprocess.new(['sleep', '600'], Gio.SubprocessFlags.NONE);
        const pids = {host: Number(GLib.file_read_link('/proc/self')), worker: await worker.run(work.pid), bystander: Number(bystander.get_identifier())};
        return worker.run(work.spin, JSON.stringify(pids));
    },
};

const loop = new GLib.MainLoop(null, false);
Promise.resolve().then(SCENARIOS[System.programArgs[0]]).then(result => print(JSON.stringify(result)), logError).finally(() => loop.quit());
loop.run();
