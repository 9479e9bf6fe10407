import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import * as inWorker from '../../../dist-core/in-worker.js';
import * as core from '../../../dist-core/index.js';
import {KINDS, make} from './beyond-core.js';
import {dump} from '../../fixtures/dump.js';
import {children, cleanUpAfterEach, codeOf, failure, FIXTURES, own, until} from '../../fixtures/helpers.js';
import {hostFilesAmong, importedFiles} from '../../fixtures/imported-files.js';

const [work, beyond] = ['../../fixtures/work.js', './beyond-core.js'].map(name => core.work_module(name, import.meta.url));
const newWorker = options => own(new core.WorkerThread(options));

/** It has the word "core", and says how to get the rest. */
const POINTS_TO_THE_REST = /^(?=.*\bcore\b)(?=.*(whole library|--core))/s;

function membersOf(prototype) {
    return prototype === GObject.Object.prototype ? [] : [...Object.getOwnPropertyNames(prototype), ...membersOf(Object.getPrototypeOf(prototype))];
}

describe('The core', () => {
    cleanUpAfterEach();

    it('has exactly its five exports', () => {
        expect(Object.keys(core)).toEqual(['WorkerError', 'WorkerThread', 'is_in_worker_context', 'propagate_value', 'work_module']);
    });

    it('has the members of GsWorkerThread, and none of the others', () => {
        const members = membersOf(core.WorkerThread.prototype);
        const WANTED = ['run', 'queue', 'unprocessed', 'busy', 'drain_async', 'drain_finish', 'shutdown_async', 'shutdown_finish', 'destroy'];
        expect(WANTED.filter(name => !members.includes(name))).toEqual([]);
        expect(['stream', 'map', 'run_on_each', 'get_stats', 'update_cpu_priority'].filter(name => members.includes(name))).toEqual([]);
    });

    it('takes each of its construction options, and each option of run', async () => {
        const worker = newWorker({
            name: 'core', interpreter: 'gjs', env: {IN_CORE: 'yes'}, niceness: 1, max_queued: 5, user_data: 7, setup: work.echo, teardown: work.echo,
            max_idle_time: 50,
        });
        const reports = [], progress = value => reports.push(value);
        const options = {priority: 1, cancellable: new Gio.Cancellable(), kill_on_cancel: true, timeout: 60_000, progress};
        const results = await Promise.all([worker.run(work.getenv, 'IN_CORE'), worker.run(work.userData), worker.run(work.report, [1], options)]);
        expect([results, reports]).toEqual([['yes', 7, 'done'], [1]]);
        await until(() => children().length === 0);
    });

    it('refuses the other options of the whole library with a TypeError that points to it', () => {
        for (const [name, value] of Object.entries({make_user_data: () => 1, max_tasks: 1, max_memory: 1 << 30, host: {}})) {
            expect(() => newWorker({[name]: value})).withContext(name).toThrowError(TypeError, POINTS_TO_THE_REST);
            expect(() => newWorker({[name]: value})).toThrowError(new RegExp(name));
        }
        expect(() => core.work_module('/work.js', undefined, {resources: ['/app.gresource']})).toThrowError(TypeError, POINTS_TO_THE_REST);
    });

    it('sends JavaScript\'s own values, GLib.Bytes, GLib.Error and a WorkerThread\'s handle', async () => {
        const worker = newWorker({name: 'mine'}), cycle = {};
        cycle.self = cycle;
        const values = [
            undefined, -0, 2n ** 70n, cycle, new Map([[1, new Set([new Date(5)])]]), /a/g, new RangeError('far'), new Float64Array(3),
            new GLib.Bytes(Uint8Array.of(1, 2)), GLib.Error.new_literal(Gio.io_error_quark(), Gio.IOErrorEnum.NOT_FOUND, 'gone'),
        ];
        expect(dump(await worker.run(work.echo, values))).toBe(dump(values));
        expect(await worker.run(beyond.inspectHandle, worker)).toEqual(['mine', true]);
    });

    it('refuses the other values of the whole library, both ways, with a BAD_DATA that points to it', async () => {
        const worker = newWorker();
        for (const kind of KINDS) {
            for (const error of [await failure(worker.run(work.echo, make(kind))), await failure(worker.run(beyond.make, kind))]) {
                expect([codeOf(error), error.message]).withContext(kind).toEqual(['BAD_DATA', jasmine.stringMatching(POINTS_TO_THE_REST)]);
                expect(error.message).toContain('.inner');
            }
        }
        expect(await worker.run(work.echo, 'later')).toBe('later');
    });
});

describe('The core\'s in-worker.js', () => {
    cleanUpAfterEach();

    it('exports two things, which in a host are those of index.js', () => {
        expect(Object.keys(inWorker)).toEqual(['WorkerError', 'is_in_worker_context']);
        expect(Object.keys(inWorker).filter(name => inWorker[name] !== core[name])).toEqual([]);
    });

    it('loads none of the host\'s code', () => {
        const files = importedFiles(`${FIXTURES}/../../dist-core/in-worker.js`);
        expect([files.size > 1, hostFilesAmong(files)]).toEqual([true, []]);
    });

    it('tells a worker from a host', async () => {
        expect([inWorker.is_in_worker_context(), await newWorker().run(beyond.isInWorker)]).toEqual([false, true]);
    });
});
