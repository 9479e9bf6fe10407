// The table. `against` names the contender that our figure is divided by; without one, the figure itself
// meets the target. With `isDifference`, that contender's figure is subtracted instead.
// `atMost` or `atLeast` is the target. `also` lists further targets for the same samples.
// `rounds` limits the rounds, and `repeat` makes a sample the median of that many processes.
//
// A row's measure is the one with its key, unless `measure` gives a name and arguments, or `from` names one field of a
// measure that several rows share. `instead` gives a contender another measure, or with null leaves it out. The contender
// `baseline` is this build doing what the title compares with. `program` is a file of bench/gjs to run in place of ours.js.

import {SWEEPS} from '../sizes.js';

const WITH_PISCINA = {peers: ['piscina'], against: 'piscina'};
const WITH_BARE = {peers: ['bare'], against: 'bare'};
const HOST_PEAK = {unit: 'MiB', atMost: 400, rounds: 1};

/** The other build is left out of the rows for calls to the host, since it may not have them. */
const againstTasks = measure => ({instead: {baseline: [measure], other: null}, peers: ['baseline'], against: 'baseline'});
const CALL_GROWTH = {...againstTasks('taskGrowth'), unit: 'MiB', isDifference: true, atMost: 0, rounds: 1};

/** The other build is left out, since one whose cost is quadratic would take many minutes. */
function timeoutRow(method, count) {
    const limit = method === 'queue' ? 'a cancellable each (it has no timeout)' : 'a timeout';
    return {
        key: `${method}Timeout${count / 1000}k`,
        title: `Host CPU for ${count.toLocaleString('en')} tasks of ${method} with ${limit}, against without`,
        measure: ['cpuWithTimeout', method, count],
        instead: {baseline: ['cpuWithoutTimeout', method, count], other: null},
        unit: 'ms', peers: ['baseline'], against: 'baseline', atMost: 1.3, ...count > 10_000 && {rounds: 3},
    };
}

const FORM = {program: 'forms', unit: 'ms', against: 'other'};
const FORM_TASK = {...FORM, unit: 'µs', peers: ['piscina'], also: [{against: 'piscina', atMost: undefined}]};
const largeTask = (kind, direction) => ({...FORM_TASK, measure: ['taskTime', kind, direction, 327_680], peers: ['piscina', 'bare']});

/** The copies that extensions ship. Their targets are for GJS 1.90, against the last build of version 0.1.0. */
export const VENDORED_ROWS = [
    {key: 'coreImport', title: 'Import of dist-core', ...FORM, atMost: 0.65, repeat: 5},
    {key: 'extensionImport', title: 'Import of dist-extension', ...FORM, atMost: 0.65, repeat: 5},
    {key: 'coreStart', title: 'Construction to first result, dist-core', ...FORM, atMost: 0.92},
    {key: 'extensionStart', title: 'Construction to first result, dist-extension', ...FORM, atMost: 0.92},
    {key: 'largeText', title: '328 kB of text to a worker, dist-extension', ...largeTask('text', 'data'), atMost: 0.8},
    {key: 'largeTextResult', title: '328 kB of text as a result, dist-extension', ...largeTask('text', 'result'), atMost: 0.8},
    {key: 'largeBytesResult', title: '328 kB of bytes as a result, dist-extension', ...largeTask('bytes', 'result'), atMost: 1},
    {key: 'extensionRoundTrip', title: 'Round trip of a tiny task, dist-extension', ...FORM_TASK, measure: ['roundTrip'], atMost: 1},
    {key: 'extensionPairTime', title: 'A tiny task, 500 in flight on two workers, dist-extension', ...FORM_TASK, measure: ['pairTime'], atMost: 1},
];

export const ROWS = [
    {key: 'roundTrip', title: 'Round trip of a tiny task', unit: 'µs', peers: ['piscina', 'bare', 'c'], against: 'piscina', atMost: 1.25},
    {key: 'rate', title: 'Tiny tasks a second, 500 in flight', unit: '', peers: ['piscina', 'bare', 'c'], against: 'piscina', atLeast: 3,
        also: [{against: 'other', atLeast: 0.95}]},
    {key: 'pairRate', title: 'Tiny tasks a second, two workers', unit: '', ...WITH_PISCINA, atLeast: 1.5, also: [{against: 'other', atLeast: 0.95}]},
    {key: 'pairShortRate', title: 'Tasks of 0.1 ms a second, two workers', unit: '', ...WITH_PISCINA, atLeast: 0.95},
    {key: 'pairLongRate', title: 'Tasks of 1 ms a second, two workers', unit: '', ...WITH_PISCINA, atLeast: 0.95},
    {key: 'textRate', title: 'Tasks a second with 1 KiB of text', unit: '', ...WITH_PISCINA, atLeast: 1.3},
    {key: 'accentedRate', title: 'Tasks a second with 1 KiB of accented text', unit: '', ...WITH_PISCINA, atLeast: 1.3},
    {key: 'eightTextRate', title: 'Tasks a second with 1 KiB of text, eight workers', unit: '', ...WITH_PISCINA, atLeast: 0.9},
    {key: 'bytesRate', title: 'Tasks a second with 1 KiB in a Uint8Array', unit: '', ...WITH_PISCINA, atLeast: 0.9},
    {key: 'documentRate', title: 'Tasks a second with 16 KB of text', unit: '', ...WITH_PISCINA, atLeast: 0.35},
    {key: 'bytesResultRate', title: 'Tasks a second with a result of 64 KiB in a Uint8Array', unit: '', ...WITH_PISCINA, atLeast: 0.6},
    {key: 'textResultRate', title: 'Tasks a second with a result of 100 KB of text', unit: '', ...WITH_PISCINA, atLeast: 0.55},
    {key: 'busyRate', title: 'Tasks of 1 ms a second, two exclusive workers', unit: '', ...WITH_PISCINA, atLeast: 0.95},
    {key: 'large', title: 'Echo of a 64 MiB Uint8Array', unit: 'ms', ...WITH_PISCINA, atMost: 1},
    {key: 'firstBytesGap', title: 'Extra main-loop gap, the first 64 MiB GLib.Bytes', unit: 'ms', atMost: 4, repeat: 3},
    {key: 'bytesGap', title: 'Extra main-loop gap, 64 MiB GLib.Bytes', unit: 'ms', atMost: 4},
    {key: 'resultsGap', title: 'Extra main-loop gap, 100,000 results', unit: 'ms', atMost: 8},
    {key: 'firstRecordsGap', title: 'Extra main-loop gap, the first 20,000 records', unit: 'ms', atMost: 8, repeat: 3},
    {key: 'firstNestedGap', title: 'Extra main-loop gap, the first 20,000 nested records with Dates', unit: 'ms', atMost: 8, repeat: 3},
    {key: 'recordsGap', title: 'Extra main-loop gap, 20,000 records', unit: 'ms', atMost: 8},
    {key: 'nestedGap', title: 'Extra main-loop gap, 20,000 nested records with Dates', unit: 'ms', atMost: 8},
    {key: 'mapGap', title: 'Extra main-loop gap, Map of 20,000 entries', unit: 'ms', atMost: 8},
    {key: 'textGap', title: 'Extra main-loop gap, string of 24 million characters', unit: 'ms', atMost: 8},
    {key: 'manyRecordsGap', title: 'Extra main-loop gap, 200,000 records, against a sliced parse', unit: 'ms', ...WITH_BARE, atMost: 1.5},
    {key: 'pixbufGap', title: 'Extra main-loop gap, 4,000 × 3,000 Pixbuf', unit: 'ms', atMost: 8},
    {key: 'textureGap', title: 'Extra main-loop gap, 4,000 × 3,000 Texture', unit: 'ms', atMost: 8},
    {key: 'send', title: 'Time that run blocks for 20,000 records, against JSON.stringify', unit: 'ms', ...WITH_BARE, atMost: 2.5},
    {key: 'records', title: 'Echo of 20,000 records', unit: 'ms', peers: ['piscina', 'bare'], against: 'bare', atMost: 2,
        also: [{against: 'piscina', atMost: 1}]},
    {key: 'streamRate', title: 'Small values a second through a stream, against run', unit: '×', atLeast: 1.5},
    {key: 'asyncStreamRate', title: 'The same from an async generator', unit: '×', atLeast: 1.5},
    {key: 'streamGap', title: 'Extra main-loop gap, stream of 200,000 records', unit: 'ms', atMost: 8},
    {key: 'streamReader', title: 'Most values of 1 ms between two draws, stream', unit: 'values', atMost: 12},
    {key: 'mapReader', title: 'Most values of 1 ms between two draws, map', unit: 'values', atMost: 12},
    {key: 'runReader', title: 'Most values of 1 ms between two draws, run', unit: 'values', atMost: 12},
    {key: 'hostCallReader', title: 'Most values of 1 ms between two draws, calls to the host', unit: 'values', instead: {other: null}, atMost: 12},
    {key: 'hostRoundTrip', title: 'A call to the host and its answer, against a task', unit: 'µs', ...againstTasks('roundTrip'), atMost: 1.5},
    {key: 'speedUp', title: 'Speed-up on all cores', unit: '×', ...WITH_BARE, atLeast: 0.9},
    {key: 'checksums', title: 'Checksum example, speed of 2 jobs against 1', unit: '×', atLeast: 1.2},
    {key: 'backlog', title: 'Backlog of 200,000 against 20,000', unit: '×', atMost: 13},
    {key: 'callBacklog', title: '20,000 calls of run_on_each at once, against 2,000', unit: '×', atMost: 13},
    {key: 'risingPriority', title: 'Host CPU for 3,000 tasks of rising priority, against equal priority', unit: '×', atMost: 5},
    {key: 'waitingMaps', title: 'Host CPU for 800 maps under max_queued: 8, against 100', unit: '×', instead: {other: null}, atMost: 12},
    {key: 'statsRate', title: 'Tiny tasks a second with get_stats in each handler, against without', unit: '', ...againstTasks('rate'), atLeast: 0.3},
    ...['run', 'queue', 'stream', 'map'].flatMap(method => [timeoutRow(method, 10_000), timeoutRow(method, 100_000)]),
    {key: 'start', title: 'Construction to first result', unit: 'ms', ...WITH_BARE},
    ...VENDORED_ROWS,
    {key: 'memory', from: ['idleMemory', 'private'], title: 'Private memory of an idle worker', unit: 'MiB', ...WITH_BARE, atMost: 1.2},
    {key: 'residentMemory', from: ['idleMemory', 'resident'], title: 'Resident memory of an idle worker', unit: 'MiB', ...WITH_BARE},
    {key: 'hostPeak', from: ['peakRatio', 'host'], title: 'Peak memory of the host for ten times the result', unit: '×', atMost: 13},
    {key: 'workerPeak', from: ['peakRatio', 'worker'], title: 'Peak memory of the worker for ten times the result', unit: '×', atMost: 13},
    {key: 'hostGrowth', from: ['mapGrowth', 'host'], title: 'Host growth over 1,000,000 in map', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'workerGrowth', from: ['mapGrowth', 'worker'], title: 'Worker growth over 1,000,000 in map', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'streamHostGrowth', from: ['streamGrowth', 'host'], title: 'Host growth on an endless stream, read slowly', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'streamWorkerGrowth', from: ['streamGrowth', 'worker'], title: 'Worker growth on an endless stream, read slowly', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'callHostGrowth', from: ['callGrowth', 'host'], title: 'Host growth over 1,000,000 calls to the host, against as many tasks', ...CALL_GROWTH},
    {key: 'callWorkerGrowth', from: ['callGrowth', 'worker'], title: 'Worker growth over 1,000,000 calls to the host, against as many tasks', ...CALL_GROWTH},
    {key: 'pixbufSentPeak', title: 'Peak memory of the host, a Pixbuf of 4 MB sent 250 times', ...HOST_PEAK},
    {key: 'pixbufSentLongPeak', title: 'Peak memory of the host, a Pixbuf of 4 MB sent 2,500 times', ...HOST_PEAK},
    {key: 'textureSentPeak', title: 'Peak memory of the host, a Texture of 4 MB sent 250 times', ...HOST_PEAK},
    {key: 'variantSentPeak', title: 'Peak memory of the host, a Variant of 4 MB sent 250 times', ...HOST_PEAK},
    {key: 'bytesSentPeak', title: 'Peak memory of the host, a GLib.Bytes of 4 MB sent 250 times', ...HOST_PEAK},
    {key: 'arrayDroppedPeak', title: 'Peak memory of the host, 250 dropped Uint8Arrays of 4 MB', ...HOST_PEAK},
    {key: 'pixbufDroppedPeak', title: 'Peak memory of the host, 250 dropped Pixbufs of 4 MB', ...HOST_PEAK},
    {key: 'textureDroppedPeak', title: 'Peak memory of the host, 250 dropped Textures of 4 MB', ...HOST_PEAK},
    {key: 'variantDroppedPeak', title: 'Peak memory of the host, 250 dropped Variants of 4 MB', ...HOST_PEAK},
    {key: 'bytesDroppedPeak', title: 'Peak memory of the host, 250 dropped GLib.Bytes of 4 MB', ...HOST_PEAK},
    {key: 'yieldedPeak', title: 'Peak memory of the worker, a Pixbuf of 4 MB yielded 250 times', unit: 'MiB', atMost: 250, rounds: 1},
    {key: 'mapRate', title: 'Items a second through map, to a reader that does nothing', unit: ''},
    {key: 'streamValueRate', title: 'Values a second through a stream, to a reader that does nothing', unit: ''},
    {key: 'queueRoundTrip', title: 'Round trip with queue and a Gio.Task', unit: 'µs'},
    {key: 'queueRate', title: 'Tasks a second with queue and a Gio.Task', unit: ''},
    {key: 'arrayGap', title: 'Extra main-loop gap, 64 MiB Uint8Array', unit: 'ms'},
    {key: 'pairDataRate', title: 'Echoes of 1 KiB of text a second, two workers', unit: '', ...WITH_PISCINA},
    {key: 'eightRoundTrip', title: 'Round trip with eight idle workers', unit: 'µs'},
];

const KINDS = {text: 'ASCII text', accented: 'Accented text', records: 'Records', bytes: 'A Uint8Array'};

/** The most that a task may cost at any size: against the floor, and against a task of half the size. */
export const SWEEP_TARGETS = {bare: {atMost: 2}, doubling: {atMost: 3}};

export function sweepRows(sizes) {
    return SWEEPS.map(({key, kind, direction}) => ({
        key, sizes, title: `${KINDS[kind]} as the ${direction}`, measure: ['sweep', kind, direction, ...sizes], peers: ['piscina', 'bare'],
    }));
}

export const NAMES = {ours: 'gjs-workers', other: 'other build', baseline: 'baseline', piscina: 'Piscina', bare: 'bare GJS', c: 'C'};
