// The work functions of flood.js. They write what they have done to a file, which the host reads whenever it likes.

import GLib from 'gi://GLib';

import {append} from '../fixtures/work.js';
import {installStalls, quietly, resizeBuffers, setStalls} from './stalls.js';
import {describeLoad, makeLoad} from './loads.js';

installStalls(() => {});

const record = (path, line) => quietly(() => append(path, line));

export function setup(settings) {
    setStalls(settings);
    resizeBuffers();
}

/** Asks for a value of each label, and reads none until the file `PATH.open` exists. Gives the labels of what came. */
export function ask({path, labels}, {host}) {
    const answers = labels.map(label => host.make({path, label}).then(describeLoad));
    record(path, 'asleep');
    while (!GLib.file_test(`${path}.open`, GLib.FileTest.EXISTS))
        GLib.usleep(10_000);
    record(path, 'awake');
    return Promise.all(answers);
}

/** Sends a value of each label, in one way or in all by turns, and records each when the library has taken it. */
export function* send({path, labels, ways}, {host, progress}) {
    for (const [index, label] of labels.entries()) {
        const way = ways[index % ways.length], value = makeLoad(label);
        if (way === 'value')
            yield value;
        else
            (way === 'call' ? host.take : progress)(value);
        record(path, index);
    }
}
