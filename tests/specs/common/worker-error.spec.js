import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module, WorkerError} from '../../../dist/index.js';
import {cleanUpAfterEach, codeOf, expectLog, failure, newWorker, outcome, queue, work} from '../../fixtures/helpers.js';
import {inside} from '../../fixtures/programs.js';

const CODES = ['SPAWN_FAILED', 'LOAD_FAILED', 'CRASHED', 'EXCEPTION', 'NO_RETURN', 'BAD_DATA'];

describe('WorkerError', () => {
    cleanUpAfterEach();

    it('works with matches() and instanceof, for an error of each code', async () => {
        const worker = newWorker();
        const errors = await Promise.all([
            newWorker({interpreter: '/nonexistent/gjs'}).run(work.echo), worker.run(work_module('/nonexistent/work.js').f), worker.run(work.exit, 1),
            queue(worker, work.script, [['throw', 'text']]), queue(worker, work.script, [], {finish: task => task.propagate_int()}),
            worker.run(work.makeFunction),
        ].map(failure));
        expect(errors.map(error => CODES.filter(code => error.matches(WorkerError, WorkerError[code])))).toEqual(CODES.map(code => [code]));
        for (const error of errors) {
            expect([error instanceof WorkerError, error instanceof GLib.Error, error.matches(WorkerError.quark(), error.code)]).toEqual([true, true, true]);
            expect([error instanceof Gio.IOErrorEnum, error.matches(Gio.IOErrorEnum, error.code)]).toEqual([false, false]);
        }
    });

    it('is not any other error or value', async () => {
        const other = await failure(newWorker().run(work.readMissing));
        expect(other.matches(WorkerError, other.code)).toBeFalse();
        expect([other, new Error(), null, undefined, 2, {domain: WorkerError.quark()}].filter(value => value instanceof WorkerError)).toEqual([]);
    });

    it('can be made, as Gio.IOErrorEnum can, and sent', async () => {
        const error = await failure(newWorker().run(work.throwIt, new WorkerError({code: WorkerError.BAD_DATA, message: 'mine'})));
        expect([error instanceof WorkerError, error.code, error.message]).toEqual([true, WorkerError.BAD_DATA, 'mine']);
    });
});

describe('A GLib.Error from a work function', () => {
    cleanUpAfterEach();

    const WAYS = {
        failWith: (worker, func, how) => worker.run(func, how),
        failTaskWith: queue,
        returnErrorFrom: queue,
    };
    for (const [name, start] of Object.entries(WAYS)) {
        it(`has the worker's stack (${name})`, async () => {
            const worker = newWorker();
            for (const how of ['fromGio', 'constructed', 'literal']) {
                const error = await failure(start(worker, inside[name], how));
                expect(error.matches(Gio.IOErrorEnum, Gio.IOErrorEnum.NOT_FOUND)).withContext(how).toBeTrue();
                expect(error.stack).withContext(how).toMatch(how === 'literal' ? `${name}@.*inside\\.js` : `^${how}@.*inside\\.js:\\d+[^]*${name}@`);
            }
        });
    }
});

describe('The task of a GTask-style function', () => {
    cleanUpAfterEach();

    it('says what to do if it is returned after the function has ended', async () => {
        expectLog(/keepTask returned its task after it had ended.*NO_RETURN.*make the function async/);
        const worker = newWorker(), error = await failure(queue(worker, inside.keepTask));
        expect([codeOf(error), error.message]).toEqual(['NO_RETURN', jasmine.stringMatching(/keepTask.*make the function async/)]);
        expect(await outcome(worker.run(inside.returnKeptTask))).toBe('own result');
    });

    it('has get_check_cancellable() and get_return_on_cancel()', async () => {
        const worker = newWorker(), flags = prepare => queue(worker, inside.returnFlags, null, {prepare});
        expect(await Promise.all([flags(), flags(task => task.set_check_cancellable(false)), flags(task => task.set_return_on_cancel(true))]))
            .toEqual([[true, false], [false, false], [true, true]]);
    });

    it('has return_new_error_literal(), for a quark or an enum', async () => {
        const worker = newWorker();
        for (const asEnum of [false, true]) {
            const error = await failure(queue(worker, inside.returnLiteral, asEnum));
            expect([codeOf(error), error.message, error.stack]).toEqual(['BUSY', '100%s busy', jasmine.stringMatching(/returnLiteral@.*inside\.js:\d+/)]);
        }
    });
});
