// The SHA-256 of every regular file under a folder: gjs -m main.js [--jobs N] DIR

import Gio from 'gi://Gio';

import {ThreadPool, work_module} from '../../dist/index.js';
import {onInterrupt, parseArguments, Report, runMain} from './terminal.js';

const work = work_module('./work.js', import.meta.url);

/** Reports each file of the batches. Returns those of a batch that failed, each alone, to find the file at fault. */
async function hashBatches(pool, batches, report, cancellable) {
    const again = [];
    for await (const {status, value, reason, item} of pool.map(work.hashAll, batches, {cancellable, ordered: false, settled: true})) {
        if (status === 'fulfilled')
            value.forEach(file => report.add(file));
        else if (item.length > 1)
            again.push(...item.map(file => [file]));
        else
            report.add({...item[0], error: reason});
    }
    return again;
}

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
        const again = await hashBatches(pool, batches, report, cancellable);
        await hashBatches(pool, again, report, cancellable);
    } finally {
        await pool.shutdown_async();
        report.finish();
    }
    return Number(report.hasFailures);
});
