import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {BusySource} from '../../fixtures/busy-source.js';
import {generators} from '../../fixtures/features.js';
import {DRAWING_PRIORITY} from '../../fixtures/handlers.js';
import {cleanUpAfterEach, newWorker, queue, range, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

const calling = work_module('../../fixtures/calling.js', import.meta.url);

/** A turn has time for a hundred values or more. The spec asks for four, which a starved machine gives too. */
const COUNT = 900;
const MOST_TURNS = 225;

async function read(values, hear) {
    for await (const value of values)
        hear(value);
}

const WAYS = {
    'a stream [whole]': (worker, hear) => read(worker.stream(generators.numbers, {count: COUNT}), hear),
    'a map [whole]': (worker, hear) => read(worker.map(work.echo, range(COUNT)), hear),
    'run': (worker, hear) => Promise.all(range(COUNT).map(id => worker.run(work.echo, id).then(hear))),
    'Gio.Tasks': (worker, hear) => Promise.all(range(COUNT).map(id => queue(worker, work.stepTask, {id}, {finish: hear}))),
    'progress': (worker, hear) => worker.run(work.report, range(COUNT), {progress: hear}),
    'calls to the host [whole]': worker => worker.run(calling.tellMany, {count: COUNT}),
};

for (const [name, priority] of [['default', GLib.PRIORITY_DEFAULT], ['drawing', DRAWING_PRIORITY]]) {
    describe(`Under a source of ${name} priority that is always due, and takes 8 ms,`, () => {
        cleanUpAfterEach();

        for (const [way, start] of Object.entries(WAYS)) {
            it(`each turn gives several values of ${way}${longUnless(name === 'default' && ['a stream [whole]', 'run'].includes(way))}`, async () => {
                let heard = 0, heardInTime = COUNT;
                const hear = () => void heard++, worker = newWorker(way.includes('host') ? {host: {tell: hear}} : {});
                await Promise.all([worker.run(work.echo), worker.run(generators.pid), worker.run(calling.giveKept)]);
                const source = new BusySource(8, {priority, mostTurns: MOST_TURNS, onLast: () => (heardInTime = heard)});
                await source.during(start(worker, hear));
                expect([heardInTime, heard]).toEqual([COUNT, COUNT]);
            });
        }
    });
}
