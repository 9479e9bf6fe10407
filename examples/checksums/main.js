// The SHA-256 of every regular file under a folder: gjs -m main.js [--jobs N] DIR

import Gio from 'gi://Gio';

import {ThreadPool, work_module} from '../../dist/index.js';
import {onInterrupt, parseArguments, Report, runMain} from './terminal.js';

const work = work_module('./work.js', import.meta.url);

const BATCH_FILES = 64;
const BATCH_BYTES = 1e6;

/** A task for each small file would cost more than its hash, so a task gets several. The smallest files come first. */
function makeBatches(files) {
    const rest = [...files].sort((a, b) => a.size - b.size);
    const batches = [];
    while (rest.length > 0) {
        const largest = rest[Math.min(BATCH_FILES, rest.length) - 1];
        const count = Math.min(BATCH_FILES, Math.ceil(BATCH_BYTES / largest.size));
        batches.push(rest.splice(0, count));
    }
    return batches;
}

/** Reports each file of the batches. Returns those of a batch that failed, each alone, to find the file at fault. */
async function hashBatches(pool, batches, report, cancellable) {
    const again = [];
    const outcomes = pool.map(work.hashAll, batches, {cancellable, ordered: false, settled: true});
    for await (const {status, value, reason, item} of outcomes) {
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
    const report = new Report(dir, root.uri);
    const cancellable = new Gio.Cancellable();
    onInterrupt(() => cancellable.cancel());
    try {
        const entries = [];
        for await (const entry of pool.stream(work.walk, root, {cancellable}))
            entries.push(entry);
        entries.filter(({error}) => error).forEach(entry => report.add(entry));

        const files = entries.filter(({error}) => !error);
        report.total = files.length;
        const again = await hashBatches(pool, makeBatches(files), report, cancellable);
        await hashBatches(pool, again, report, cancellable);
    } finally {
        await pool.shutdown_async();
        report.finish();
    }
    return Number(report.hasFailures);
});
