import * as inWorker from '../../../dist/in-worker.js';
import * as library from '../../../dist/index.js';
import {Point} from './both-sides.js';
import {cleanUpAfterEach, failure, FIXTURES, newWorker, work} from '../../fixtures/helpers.js';
import {hostFilesAmong, importedFiles} from '../../fixtures/imported-files.js';

const bothSides = library.work_module('./both-sides.js', import.meta.url);

describe('in-worker.js', () => {
    cleanUpAfterEach();

    it('exports three things, which in a host are those of index.js', () => {
        expect(Object.keys(inWorker)).toEqual(['WorkerError', 'is_in_worker_context', 'register_class']);
        expect(Object.keys(inWorker).filter(name => inWorker[name] !== library[name])).toEqual([]);
    });

    for (const folder of ['dist', 'dist-extension']) {
        it(`loads none of the host's code, in ${folder}`, () => {
            const [own, whole] = ['in-worker.js', 'index.js'].map(entry => importedFiles(`${FIXTURES}/../../${folder}/${entry}`));
            expect(own.size).toBeGreaterThan(1);
            expect(hostFilesAmong(own)).toEqual([]);
            expect(hostFilesAmong(whole)).not.toEqual([]);
        });
    }

    it('serves a module that both sides share [whole]', async () => {
        const worker = newWorker(), point = await worker.run(bothSides.double, new Point(21));
        expect([point instanceof Point, point.x]).toEqual([true, 42]);
        expect([inWorker.is_in_worker_context(), await worker.run(bothSides.isInWorker)]).toEqual([false, true]);
        expect(await worker.run(bothSides.isCrash, await failure(worker.run(work.exit, 1)))).toBeTrue();
    });
});
