// The SHA-256 of every regular file under a folder: gjs -m main.js [--jobs N] DIR

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool, work_module} from '../../dist/index.js';
import {onInterrupt, parseArguments, Report, runMain} from './terminal.js';

const work = work_module('./work.js', import.meta.url);

runMain(async () => {
    const {dir, root, jobs} = parseArguments();
    const pool = new ThreadPool({name: 'checksums', max_threads: jobs, max_queued: Number.MAX_SAFE_INTEGER});
    const report = new Report(dir, root.uri);
    const cancellable = new Gio.Cancellable();
    onInterrupt(() => cancellable.cancel());

    const files = [];
    async function find(entry) {
        if (entry.type === Gio.FileType.REGULAR)
            files.push(entry);
        else if (entry.type === Gio.FileType.DIRECTORY)
            await pool.run(work.list, entry.uri, {cancellable}).then(entries => Promise.all(entries.map(find)), error => report.failed(entry, error));
    }

    function hash(file) {
        const priority = Math.min(file.size, GLib.MAXINT32); // Small files first.
        return pool.run(work.sha256, file.uri, {priority, cancellable}).then(sum => report.hashed(file, sum), error => report.failed(file, error));
    }

    try {
        await find(root);
        report.total = files.length;

        // The pool stays frozen until it has every file, so that the priorities alone decide the order.
        pool.set_max_threads(0);
        const tasks = [];
        for (const file of files) {
            if (tasks.push(hash(file)) % 200 === 0)
                await new Promise(resolve => setTimeout(resolve));
        }
        pool.set_max_threads(jobs);
        await Promise.all(tasks);
    } finally {
        await pool.shutdown_async();
        ThreadPool.stop_unused_threads();
        report.finish();
    }
    return cancellable.is_cancelled() ? 130 : Number(report.hasFailures);
});
