// The SHA-256 of every regular file under a folder: gjs -m main.js [--jobs N] DIR

import Gio from 'gi://Gio';

import {ThreadPool, work_module} from '../../dist/index.js';
import {onInterrupt, parseArguments, Report, runMain} from './terminal.js';

const work = work_module('./work.js', import.meta.url);

/** Small files first, and many to a task: up to 64, or about a megabyte. */
function* batches(files) {
    files.sort((a, b) => b.size - a.size);
    while (files.length > 0) {
        const batch = [files.pop()];
        while (batch.length < 64 && batch.length * files.at(-1)?.size < 1e6)
            batch.push(files.pop());
        yield batch;
    }
}

runMain(async () => {
    const {dir, root, jobs} = parseArguments();
    const pool = new ThreadPool({name: 'checksums', max_threads: jobs, exclusive: true});
    const report = new Report(dir, root.uri), cancellable = new Gio.Cancellable(), files = [];
    onInterrupt(() => cancellable.cancel());
    try {
        for await (const entry of pool.stream(work.walk, root, {cancellable})) {
            if (entry.error)
                report.failed(entry);
            else
                files.push(entry);
        }
        report.total = files.length;
        for await (const results of pool.map(work.hash, batches(files), {cancellable, ordered: false}))
            report.hashed(results);
    } finally {
        await pool.shutdown_async();
        report.finish();
    }
    return Number(report.hasFailures);
});
