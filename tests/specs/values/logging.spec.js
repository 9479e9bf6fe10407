import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {HookedError} from './failing.js';
import {beside, cleanUpAfterEach, failure, newWorker, read, run} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {wholeIf} from '../../fixtures/whole.js';

const failing = work_module(beside(import.meta.url, 'failing.js'));
const SOURCE = read(beside(import.meta.url, 'failing.js')).split('\n');

/** All that a scenario of logging-host.js prints. */
const printed = (...args) => run(GLib.find_program_in_path('gjs'), '-m', beside(import.meta.url, 'logging-host.js'), ...args);

/** A pattern for the start of a frame at the line of failing.js that has the text. */
const frame = (name, text) => `${name}@file://\\S*/failing\\.js:${SOURCE.findIndex(line => line.includes(text)) + 1}:\\d+.*\\n`;

const MAKERS = {plain: 'plain:', aggregate: 'aggregate:', glib: 'glib:', registered: 'registered:'};

describe('What is printed [long]', () => {
    cleanUpAfterEach();

    for (const way of ['logError', 'uncaught']) {
        for (const kind of Object.keys(MAKERS)) {
            // A class that has no constructor of its own still has that frame.
            const made = `${kind}\\n(PlainError@\\S*/failing\\.js.*\\n)?${frame(kind, MAKERS[kind])}`;
            const tag = wholeIf(kind === 'registered');

            it(`by ${way} starts with the worker's frames: ${kind}${longUnless(kind === 'plain')}${tag}`, () => {
                expect(printed(way, 'fail', kind)).toMatch(new RegExp(`JS ERROR: \\S+ ${made}${frame('fail', 'throw MAKERS')}`));
            });

            it(`by ${way} starts with them for a cause too: ${kind}${longUnless(kind === 'plain' && way === 'logError')}${tag}`, () => {
                const outer = frame('failWithCause', '\'outer\'');
                expect(printed(way, 'failWithCause', kind)).toMatch(new RegExp(`JS ERROR: Error: outer\\n${outer}[^]*Caused by: \\S+ ${made}${outer}`));
            });
        }

        it(`by ${way} has the worker's place for a SyntaxError${longUnless(way === 'logError')}`, () => {
            expect(printed(way, 'fail', 'syntax')).toMatch(new RegExp(`SyntaxError: syntax ${frame('', 'syntax:').replace('@', '@ ')}`));
        });

        it(`by ${way} has the worker's frames right after from_worker_data${longUnless(way === 'uncaught')} [whole]`, () => {
            const frames = `HookedError@.*\\nfrom_worker_data@.*\\nHookedError@.*\\n${frame('hooked', 'hooked:')}${frame('fail', 'throw MAKERS')}`;
            expect(printed(way, 'fail', 'hooked')).toMatch(new RegExp(`code 7\\n${frames}`));
        });
    }

    it('for an error from propagate_value starts with the worker\'s frames', () => {
        const made = frame('failWithDetails', '\'no photo\'');
        expect(printed('queue')).toMatch(new RegExp(`no photo\\n${made}[^]*Caused by: RangeError: deeper\\nfailWithDetails@`));
    });

    it('for LOAD_FAILED has the line, and the frames of its cause', () => {
        expect(printed('load')).toMatch(/refusing to load \(file:\S*\/throws\.js:3\)\n[^]*Caused by: Error: refusing to load\n@file:\S*\/throws\.js:3:/);
    });

    it('for too much recursion starts with the worker\'s frames', () => {
        expect(printed('logError', 'overflow')).toMatch(/too much recursion\n(overflow@file:\S*\/failing\.js:\d+.*\n){100}/);
    });

    it('is still right once the decoder has been optimised [long]', () => {
        const frames = `${frame('plain', 'plain:')}${frame('makeErrors', 'makeErrors')}`;
        expect(printed('many', '20000').match(new RegExp(`TypeError: plain\\n${frames}`, 'g'))?.length).toBe(20);
    });

    it('by a worker\'s console is in the domain that the host had when it started the worker [whole]', () => {
        const messages = Array.from(printed('domains').matchAll(/^(\S+)-Message: \S+ (.*)/gm), match => match.slice(1));
        expect(messages).toEqual([['First', 'First'], ['Second', 'Second'], ['Second', 'again']]);
    });
});

describe('An error\'s stack', () => {
    cleanUpAfterEach();

    it('is the worker\'s for a class with from_worker_data [whole]', async () => {
        const error = await failure(newWorker().run(failing.fail, 'hooked'));
        expect([error instanceof HookedError, error.to_worker_data(), Object.keys(error)]).toEqual([true, 7, []]);
        expect(error.stack).toMatch(new RegExp(`^HookedError@.*\\n${frame('hooked', 'hooked:')}${frame('fail', 'throw MAKERS')}`));
        expect(error.stack).not.toContain('from_worker_data');
    });

    it('arrives as it is, on a real error, whatever it holds', async () => {
        const worker = newWorker();
        for (const stack of ['', 'no frames', '@\n'.repeat(100_000), '__proto__\n0\né\0\ud800@x:1:1', `${'x'.repeat(100_000)}@y`, 5, null, {a: 1}]) {
            const error = await failure(worker.run(failing.failWithStack, stack));
            expect([error.message, Object.prototype.toString.call(error)]).toEqual(['odd', '[object Error]']);
            expect(JSON.stringify(error.stack) === JSON.stringify(stack)).toBe(true);
        }
    });
});
