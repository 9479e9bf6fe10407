// The table. `against` names the contender that our figure is divided by; without one, the figure itself
// meets the target. `atMost` or `atLeast` is the target.

export const ROWS = [
    {key: 'roundTrip', title: 'Round trip of a tiny task', unit: 'µs', peers: ['piscina', 'bare', 'c'], against: 'piscina', atMost: 1.25},
    {key: 'rate', title: 'Tiny tasks a second, 500 in flight', unit: '', peers: ['piscina', 'bare', 'c'], against: 'piscina', atLeast: 3},
    {key: 'large', title: 'Echo of a 64 MiB Uint8Array', unit: 'ms', peers: ['piscina'], against: 'piscina', atMost: 1},
    {key: 'bytesGap', title: 'Extra main-loop gap, 64 MiB GLib.Bytes', unit: 'ms', atMost: 4},
    {key: 'resultsGap', title: 'Extra main-loop gap, 100,000 results', unit: 'ms', atMost: 8},
    {key: 'records', title: 'Echo of 20,000 records', unit: 'ms', peers: ['piscina', 'bare'], against: 'bare', atMost: 2},
    {key: 'speedUp', title: 'Speed-up on all cores', unit: '×', peers: ['bare'], against: 'bare', atLeast: 0.9},
    {key: 'backlog', title: 'Backlog of 200,000 against 20,000', unit: '×', atMost: 13},
    {key: 'start', title: 'Construction to first result', unit: 'ms', peers: ['bare'], against: 'bare', atMost: 1.3},
    {key: 'memory', title: 'Private memory of an idle worker', unit: 'MiB', peers: ['bare'], against: 'bare', atMost: 1.2},
    {key: 'hostGrowth', title: 'Host growth over 1,000,000 in map', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'workerGrowth', title: 'Worker growth over 1,000,000 in map', unit: 'MiB', atMost: 2, rounds: 1},
    {key: 'queueRoundTrip', title: 'Round trip with queue and a Gio.Task', unit: 'µs'},
    {key: 'queueRate', title: 'Tasks a second with queue and a Gio.Task', unit: ''},
];

export const NAMES = {ours: 'gjs-workers', piscina: 'Piscina', bare: 'bare GJS', c: 'C'};
