import {work_module} from '../../../dist/index.js';
import {cleanUpAfterEach, codeOf, failure, newWorker, work} from '../../fixtures/helpers.js';
import {writeFiles} from '../../fixtures/programs.js';

const FILES = {
    'opening.js': [
        'import GLib from "gi://GLib";',
        'import {parse} from "./parsing.js";',
        'export const readsNull = data => data.field;',
        'export const awaits = async () => { await 0; throw new RangeError("too late"); };',
        'export const callsGLib = () => GLib.file_get_contents("/nonexistent/file");',
        'export const callsOther = () => parse();',
        'export const parsesJson = () => JSON.parse("{");',
        'export const throwsText = () => { throw "only text"; };',
        'export const throwsUnsendable = () => { throw Object.assign(new Error("the real trouble"), {retry() {}}); };',
    ].join('\n'),
    'parsing.js': '\nexport function parse() { throw new Error("bad index"); }',
};

describe('The message of a LOAD_FAILED from setup has the pool\'s name', () => {
    cleanUpAfterEach();

    for (const [func, wanted] of [
        ['readsNull', /opening\.js:3\b/],
        ['awaits', /too late.*opening\.js:4\b/],
        ['callsGLib', /opening\.js:5\b/],
        ['callsOther', /bad index.*parsing\.js:2\b/],
        ['parsesJson', /opening\.js:7\b/],
        ['throwsText', /only text/],
        ['throwsUnsendable', /the real trouble.*opening\.js:9\b/],
    ]) {
        it(`and what is known of the throw, for ${func}`, async () => {
            const opening = work_module(`${writeFiles(FILES)}/opening.js`);
            const error = await failure(newWorker({name: 'notes-index', setup: opening[func], user_data: null}).run(work.echo));
            expect(codeOf(error)).toBe('LOAD_FAILED');
            expect(error.message).toContain('notes-index');
            expect(error.message).toMatch(wanted);
        });
    }
});
