// A program that has no main loop but its top-level awaits, and whose handlers take time. It prints what they got.

import {ThreadPool} from '../../../dist/index.js';
import {generators} from '../../fixtures/features.js';
import {COUNT, View} from '../../fixtures/handlers.js';
import {range, work} from '../../fixtures/helpers.js';

const pool = new ThreadPool({func: work.step, max_threads: 1, exclusive: true});
const views = {run: new View(), stream: new View(), map: new View(), freed: new View()};

await Promise.all(range(COUNT).map(id => pool.run(work.echo, id).then(views.run.build)));
for await (const id of pool.stream(generators.each, range(COUNT)))
    views.stream.build(id);
for await (const id of pool.map(work.echo, range(COUNT)))
    views.map.build(id);

pool.connect('task-failed', (_, item) => views.freed.build(item.id));
range(COUNT).forEach(id => pool.push({id, fail: true}));
pool.free(false, true);

print(JSON.stringify(views));
