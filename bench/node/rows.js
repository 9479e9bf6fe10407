// The table. `against` names the contender that our figure is divided by; without one, the figure itself
// meets the target. `atMost` or `atLeast` is the target. `also` is a second target for the same samples.

const WITH_PISCINA = {peers: ['piscina'], against: 'piscina'};
const WITH_BARE = {peers: ['bare'], against: 'bare'};

export const ROWS = [
    {key: 'roundTrip', title: 'Round trip of a tiny task', unit: 'µs', peers: ['piscina', 'bare', 'c'], against: 'piscina', atMost: 1.25},
    {key: 'rate', title: 'Tiny tasks a second, 500 in flight', unit: '', peers: ['piscina', 'bare', 'c'], against: 'piscina', atLeast: 3},
    {key: 'pairRate', title: 'Tiny tasks a second, two workers', unit: '', ...WITH_PISCINA, atLeast: 1.5},
    {key: 'pairShortRate', title: 'Tasks of 0.1 ms a second, two workers', unit: '', ...WITH_PISCINA, atLeast: 0.95},
    {key: 'pairLongRate', title: 'Tasks of 1 ms a second, two workers', unit: '', ...WITH_PISCINA, atLeast: 0.95},
    {key: 'large', title: 'Echo of a 64 MiB Uint8Array', unit: 'ms', ...WITH_PISCINA, atMost: 1},
    {key: 'bytesGap', title: 'Extra main-loop gap, 64 MiB GLib.Bytes', unit: 'ms', atMost: 4},
    {key: 'resultsGap', title: 'Extra main-loop gap, 100,000 results', unit: 'ms', atMost: 8},
    {key: 'recordsGap', title: 'Extra main-loop gap, 20,000 records', unit: 'ms', atMost: 8},
    {key: 'nestedGap', title: 'Extra main-loop gap, 20,000 nested records with Dates', unit: 'ms', atMost: 8},
    {key: 'mapGap', title: 'Extra main-loop gap, Map of 20,000 entries', unit: 'ms', atMost: 8},
    {key: 'textGap', title: 'Extra main-loop gap, string of 24 million characters', unit: 'ms', atMost: 8},
    {key: 'manyRecordsGap', title: 'Extra main-loop gap, 200,000 records, against a sliced parse', unit: 'ms', ...WITH_BARE, atMost: 1.5},
    {key: 'pixbufGap', title: 'Extra main-loop gap, 4,000 × 3,000 Pixbuf', unit: 'ms', atMost: 8},
    {key: 'textureGap', title: 'Extra main-loop gap, 4,000 × 3,000 Texture', unit: 'ms', atMost: 8},
    {key: 'send', title: 'Time that run blocks for 20,000 records, against JSON.stringify', unit: 'ms', ...WITH_BARE, atMost: 2.5},
    {key: 'records', title: 'Echo of 20,000 records', unit: 'ms', peers: ['piscina', 'bare'], against: 'bare', atMost: 2,
        also: {against: 'piscina', atMost: 1}},
    {key: 'streamRate', title: 'Small values a second through a stream, against run', unit: '×', atLeast: 1.5},
    {key: 'asyncStreamRate', title: 'The same from an async generator', unit: '×', atLeast: 1.5},
    {key: 'streamGap', title: 'Extra main-loop gap, stream of 200,000 records', unit: 'ms', atMost: 8},
    {key: 'speedUp', title: 'Speed-up on all cores', unit: '×', ...WITH_BARE, atLeast: 0.9},
    {key: 'checksums', title: 'Checksum example, speed of 2 jobs against 1', unit: '×', atLeast: 1.2},
    {key: 'backlog', title: 'Backlog of 200,000 against 20,000', unit: '×', atMost: 13},
    {key: 'start', title: 'Construction to first result', unit: 'ms', ...WITH_BARE, atMost: 1.3},
    {key: 'memory', title: 'Private memory of an idle worker', unit: 'MiB', ...WITH_BARE, atMost: 1.2},
    {key: 'hostPeak', title: 'Peak memory of the host for ten times the result', unit: '×', atMost: 13},
    {key: 'workerPeak', title: 'Peak memory of the worker for ten times the result', unit: '×', atMost: 13},
    {key: 'hostGrowth', title: 'Host growth over 1,000,000 in map', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'workerGrowth', title: 'Worker growth over 1,000,000 in map', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'streamHostGrowth', title: 'Host growth on an endless stream, read slowly', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'streamWorkerGrowth', title: 'Worker growth on an endless stream, read slowly', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'queueRoundTrip', title: 'Round trip with queue and a Gio.Task', unit: 'µs'},
    {key: 'queueRate', title: 'Tasks a second with queue and a Gio.Task', unit: ''},
    {key: 'arrayGap', title: 'Extra main-loop gap, 64 MiB Uint8Array', unit: 'ms'},
    {key: 'pairDataRate', title: 'Tasks of 1 KiB a second, two workers', unit: '', ...WITH_PISCINA},
    {key: 'eightRoundTrip', title: 'Round trip with eight idle workers', unit: 'µs'},
];

export const NAMES = {ours: 'gjs-workers', piscina: 'Piscina', bare: 'bare GJS', c: 'C'};
