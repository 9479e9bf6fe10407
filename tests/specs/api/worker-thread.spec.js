import Gio from 'gi://Gio';
import GObject from 'gi://GObject';

import * as library from '../../../dist/index.js';
import {
    allowLog, children, cleanUpAfterEach, newPool, newWorker, own, OWN_PID, queue, read, run, runHost, until, work,
} from '../../fixtures/helpers.js';
import {inAnyWorker} from './shared.js';

const {work_module, WorkerThread} = library;
const shared = work_module('./shared.js', import.meta.url);

describe('The library', () => {
    cleanUpAfterEach();

    it('exports only what it means to keep [whole]', () => {
        expect(Object.keys(library)).toEqual([
            'ThreadPool', 'WorkerError', 'WorkerThread', 'is_in_worker_context', 'propagate_value', 'register_class', 'work_module',
        ]);
    });

    it('starts nothing on import', async () => {
        expect(await runHost('importOnly')).toEqual([]);
    });
});

describe('A WorkerThread', () => {
    cleanUpAfterEach();

    it('is a GObject that starts one process at once', async () => {
        const worker = own(WorkerThread.new('indexer'));
        const started = children();
        expect(worker).toBeInstanceOf(GObject.Object);
        expect(started).toEqual([await worker.run(work.pid)]);
        expect(started).not.toContain(OWN_PID);
    });

    it('has a construct-only name', () => {
        allowLog(/construct|not writable/i);
        const worker = newWorker({name: 'indexer'});
        Reflect.set(worker, 'name', 'other');
        expect(worker.name).toBe('indexer');
        expect(GObject.Object.find_property.call(WorkerThread, 'name').flags & GObject.ParamFlags.CONSTRUCT_ONLY).toBeTruthy();
    });

    for (const [name, shown] of [['indexer', 'indexer'], ['a-name-of-twenty-chars', 'a-name-of-twent'], ['-I $(id) "x"', '-I $(id) "x"']]) {
        it(`shows the name ${name} in ps`, async () => {
            expect(run('ps', '-o', 'comm=', '-p', String(await newWorker({name}).run(work.pid)))).toBe(shown);
        });
    }

    it('does not cut its name in the middle of a character', async () => {
        expect(read(`/proc/${await newWorker({name: 'é'.repeat(10)}).run(work.pid)}/comm`)).toBe(`${'é'.repeat(7)}\n`);
    });

    it('keeps a module\'s state for as long as its worker lives', async () => {
        const worker = newWorker();
        expect([await worker.run(work.countCalls), await worker.run(work.countCalls), await newWorker().run(work.countCalls)]).toEqual([1, 2, 1]);
    });

    it('can be used inside a worker', async () => {
        expect(await newWorker().run(work_module('./shared.js', import.meta.url).delegate, 'nested')).toBe('nested');
    });

    it('can be subclassed', async () => {
        const Indexer = GObject.registerClass(class SpecIndexer extends WorkerThread {});
        expect(await own(new Indexer({name: 'sub'})).run(work.echo, 1)).toBe(1);
    });

    it('is in its worker context only inside its own worker [whole]', async () => {
        const [a, b] = [newWorker({name: 'a'}), newWorker({name: 'b'})];
        expect(a.is_in_worker_context()).toBeFalse();
        expect(await a.run(shared.inspectHandles, [a, b])).toEqual([['a', true], ['b', false]]);
        expect(await newPool().run(shared.inspectHandles, [a])).toEqual([['a', false]]);
        expect((await a.run(work.echo, a)).is_in_worker_context()).toBeFalse();
    });

    it('travels in to_worker_data()', async () => {
        const worker = newWorker();
        const source = Object.assign(new Gio.SimpleAction({name: 'plugin'}), {to_worker_data: () => ({worker})});
        expect(await queue(worker, shared.inspectSource, null, {source})).toBeTrue();
    });

    it('tells shared code whether it is in any worker [whole]', async () => {
        expect([inAnyWorker(), await newWorker().run(shared.inAnyWorker), await newPool().run(shared.inAnyWorker)]).toEqual([false, true, true]);
    });

    it('replaces a worker that is killed while idle', async () => {
        const worker = newWorker();
        const first = await worker.run(work.pid);
        run('kill', '-9', String(first));
        await until(() => children().some(pid => pid !== first));
        expect(children()).toContain(await worker.run(work.pid));
    });
});

describe('work_module', () => {
    cleanUpAfterEach();
    const file = Gio.File.new_for_uri(import.meta.url).resolve_relative_path('../../../fixtures/work.js');

    it('takes an absolute path, a URI, or a path relative to a file or a folder', async () => {
        const worker = newWorker();
        const modules = [work_module(file.get_path()), work_module(file.get_uri()), work_module('work.js', `${file.get_parent().get_uri()}/`), work];
        expect(await Promise.all(modules.map(module => worker.run(module.countCalls)))).toEqual([1, 2, 3, 4]);
    });

    it('does not load the module', async () => {
        const module = work_module('../../fixtures/throws.js', import.meta.url);
        expect((await Promise.resolve(module)).broken.name).toBe('broken');
        expect(module.broken).toBe(module.broken);
    });
});
