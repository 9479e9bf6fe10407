import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module, WorkerError} from '../../../../dist/index.js';
import {cleanUpAfterEach, codeOf, failure, FIXTURES, newWorker, outcome, queue, work} from '../../../fixtures/helpers.js';

describe('An error from a work function', () => {
    cleanUpAfterEach();

    it('keeps its built-in class, name, message, cause, own properties and the worker\'s stack', async () => {
        const error = await failure(newWorker().run(work.throwCustom));
        expect([error.constructor, error.name, error.message, error.line, error.hints]).toEqual([SyntaxError, 'ParseError', 'bad token', 3, new Set(['a'])]);
        expect([error.cause.constructor, error.cause.message]).toEqual([TypeError, 'deeper']);
        expect(error.stack).toMatch(/throwCustom@.*work\.js/);
        expect(Object.keys(error)).toEqual(['line', 'hints']);
    });

    it('keeps the domain, code and message of a GLib.Error', async () => {
        const error = await failure(newWorker().run(work.readMissing));
        expect([error instanceof GLib.Error, error.matches(Gio.IOErrorEnum, Gio.IOErrorEnum.NOT_FOUND)]).toEqual([true, true]);
        expect(error.message).toContain('/nonexistent/file');
    });

    it('may be any value', async () => {
        const worker = newWorker();
        for (const value of [undefined, null, 0, 'text', {code: 1}])
            expect(await failure(worker.run(work.throwIt, value))).toEqual(value);
    });

    it('is still told if it cannot be sent', async () => {
        const error = await failure(newWorker().run(work.throwUnsendable));
        expect([codeOf(error), error.message]).toEqual(['BAD_DATA', jasmine.stringMatching(/error\.retry.*the real trouble/)]);
    });
});

describe('LOAD_FAILED', () => {
    cleanUpAfterEach();
    const from = (file, options) => work_module(`${FIXTURES}/${file}`, null, options);

    for (const [what, func, pattern] of [
        ['a missing module', from('missing.js').f, /f from .*missing\.js.*no such file/],
        ['a missing export', work.missing, /missing from .*work\.js.*no such export/],
        ['an export that is not a function', work.notAFunction, /notAFunction.*not a function/],
        ['a syntax error', from('syntax-error.js').f, /SyntaxError.*syntax-error\.js:2/],
        ['a failing import', from('bad-import.js').f, /bad-import\.js.*no-such-module\.js/],
        ['a module that throws', from('throws.js').f, /throws\.js: \w*Error/],
        ['a missing resource file', from('work.js', {resources: ['/nonexistent/a.gresource']}).echo, /a\.gresource/],
    ]) {
        it(`names ${what} each time, and the worker stays usable`, async () => {
            const worker = newWorker();
            const pid = await worker.run(work.pid);
            const error = await failure(worker.run(func));
            expect(error.matches(WorkerError.quark(), WorkerError.LOAD_FAILED)).toBe(true);
            expect(error.message).toMatch(pattern);
            expect([await outcome(queue(worker, func)), await worker.run(work.pid)]).toEqual(['LOAD_FAILED', pid]);
        });
    }
});
