// `map`. Each item is an ordinary task, so this feature has no end in the worker.

import type Gio from 'gi://Gio';

import {readRunOptions, RUN_OPTIONS} from '../../api/options.js';
import {checkFunc} from '../../api/references.js';
import {checkBoolean, wrongType} from '../../common/checks.js';
import type {Backend} from '../../tasks/backend.js';
import {Mapping} from './mapping.js';
import type {Input} from './mapping.js';
import type {MapOptions} from './types.js';

export function openMap(
    backend: Backend, func: unknown, iterable: unknown, options?: MapOptions<unknown, boolean>,
): AsyncIterableIterator<unknown> {
    const ref = checkFunc('func', func);
    if (![Symbol.asyncIterator, Symbol.iterator].some(key => typeof Object(iterable)[key] === 'function'))
        throw wrongType('iterable', 'an iterable or an async iterable', iterable);
    const settings = readRunOptions(options, [...RUN_OPTIONS, 'ordered', 'settled']);
    const {ordered = true, settled = false} = options ?? {};
    checkBoolean('ordered', ordered);
    checkBoolean('settled', settled);

    const results = new Mapping(backend, ref, {...settings, ordered, settled}).results(iterable as Input);
    return takeTurns(results, backend, settings.cancellable);
}

/**
 * A generator's value takes several promise jobs to reach the caller's loop, and the pool could be stopped meanwhile.
 * So each value then waits in line with the pool's other promises, and is checked as it is handed over.
 */
function takeTurns(results: AsyncGenerator, backend: Backend, cancellable: Gio.Cancellable | null): AsyncGenerator {
    const {promises} = backend.completions;
    const next = results.next.bind(results);
    results.next = (): Promise<IteratorResult<unknown>> => new Promise((resolve, reject) => {
        next().then(result => promises.add(() => {
            const isStopped = !result.done && backend.hasStopped(cancellable);
            resolve(isStopped ? results.throw(backend.stopError()) : result);
            result = null!; // The JS engine may keep this closure for good.
        }, result.done), error => promises.add(() => reject(error), true));
    });
    return results;
}
