// What a reader of many values gets, and what it leaves for drawing.

import GLib from 'gi://GLib';

import {check} from '../../measures.js';
import {now, sleep} from '../tools.js';
import {echo, theWorker, values, viaRun, work} from './worker.js';

const DRAWING_PRIORITY = GLib.PRIORITY_HIGH_IDLE + 20;

/** The most values between two runs of an idle at GTK's drawing priority. `read(build)` gives `build` each number up to `count`. */
export async function mostBetweenDraws(count, read) {
    await echo(0);
    let built = 0, sinceDraw = 0, most = 0;
    const idle = GLib.idle_add(DRAWING_PRIORITY, () => {
        sinceDraw = 0;
        return GLib.SOURCE_CONTINUE;
    });
    await read(number => {
        check(number === built++);
        most = Math.max(most, ++sinceDraw);
        for (const end = now() + 1; now() < end;)
            continue;
    });
    GLib.source_remove(idle);
    check(built === count);
    return most;
}

const numbers = count => new Array(count).keys();

function idleReaderRate(total, open) {
    return viaRun.perSecond(total, async count => {
        let next = 0;
        for await (const number of open(count))
            check(number === next++);
        check(next === count);
    });
}

export default {
    streamReader: () => mostBetweenDraws(1500, async build => {
        for await (const number of theWorker().stream(values.eachNumber, 1500)) {
            build(number);
            if (number === 0)
                await sleep(200); // For the rest to pile up.
        }
    }),

    mapReader: () => mostBetweenDraws(800, async build => {
        for await (const number of theWorker().map(work.echo, numbers(800)))
            build(number);
    }),

    runReader: () => mostBetweenDraws(800, build => Promise.all(Array.from(numbers(800), number => echo(number).then(build)))),

    mapRate: () => idleReaderRate(6000, count => theWorker().map(work.echo, numbers(count))),
    streamValueRate: () => idleReaderRate(20_000, count => theWorker().stream(values.eachNumber, count)),
};
