// The SHA-256 of every regular file under a folder: gjs -m main.js [--jobs N] DIR

import Gio from 'gi://Gio';

import {ThreadPool, work_module} from '../../dist/index.js';
import {onInterrupt, parseArguments, Report, runMain} from './terminal.js';

const work = work_module('./work.js', import.meta.url);

runMain(async () => {
    const {dir, root, jobs} = parseArguments();
    const pool = new ThreadPool({name: 'checksums', max_threads: jobs, exclusive: true});
    const report = new Report(dir, root.uri), cancellable = new Gio.Cancellable(), files = [], errors = [], batches = [];
    onInterrupt(() => cancellable.cancel());
    try {
        for await (const entry of pool.stream(work.walk, root, {cancellable}))
            (entry.error ? errors : files).push(entry);
        errors.forEach(entry => report.add(entry));
        report.total = files.length;
        files.sort((a, b) => a.size - b.size);
        // A task gets up to 64 files, or about a megabyte.
        while (files.length > 0)
            batches.push(files.splice(0, Math.ceil(Math.min(64, 1e6 / (files[63] ?? files.at(-1)).size))));
        for await (const hashed of pool.map(work.hashAll, batches, {cancellable, ordered: false}))
            hashed.forEach(file => report.add(file));
    } finally {
        await pool.shutdown_async();
        report.finish();
    }
    return Number(report.hasFailures);
});
