import System from 'system';

import {work_module} from '../../../dist/index.js';
import {cleanUpAfterEach, newWorker} from '../../fixtures/helpers.js';

const wasm = work_module('./wasm.js', import.meta.url);

describe('In a worker, WebAssembly', () => {
    cleanUpAfterEach();

    it('compiles an array, a buffer or a part of one, and copies the bytes at the call', async () => {
        const worker = newWorker();
        expect(await worker.run(wasm.compileEachSource)).toEqual([103, 103, 103]);
        expect(await worker.run(wasm.overwriteAfterCalls)).toEqual([103, 103]);
    });

    it('instantiates bytes as a module and an instance, and a module as an instance, while a work module loads too', async () => {
        const worker = newWorker();
        expect(await worker.run(wasm.instantiateBytes)).toEqual([['instance', 'module'], true, true, 103]);
        expect(await worker.run(wasm.instantiateModule)).toEqual([true, 103]);
        expect(await worker.run(wasm.addWithLoaded, [20, 3])).toBe(123);
    });

    it('passes its options on to the engine', async () => {
        expect(await newWorker().run(wasm.watchOptions)).toEqual([{from: 'compile'}, {from: 'instantiate'}]);
    });

    it('has the built-in functions for strings wherever the engine has them', async () => {
        const lengths = await newWorker().run(wasm.measureWithBuiltins, 'four');
        const length = System.version >= 19000 ? 4 : lengths.constructors;
        expect(lengths).toEqual({constructors: length, compile: length, instantiate: length, withoutOptions: -1});
    });

    it('rejects with the errors that it has on the web', async () => {
        expect(Object.fromEntries(await newWorker().run(wasm.misuse))).toEqual({
            'compile of no bytes': 'TypeError',
            'compile of wrong bytes': 'CompileError',
            'instantiate of no bytes': 'TypeError',
            'instantiate of wrong bytes': 'CompileError',
            'instantiate without imports': 'TypeError',
            'instantiate with a wrong import': 'LinkError',
        });
    });
});
