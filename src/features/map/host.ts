// `map`. Each item is an ordinary task, so this feature has no end in the worker.

import {readRunOptions, RUN_OPTIONS} from '../../api/options.js';
import {checkFunc} from '../../api/references.js';
import {checkBoolean, wrongType} from '../../common/checks.js';
import type {Backend} from '../../tasks/backend.js';
import {type Input, Mapping} from './mapping.js';
import type {MapOptions} from './types.js';

export function openMap(
    backend: Backend, func: unknown, iterable: unknown, options?: MapOptions<unknown, boolean>,
): AsyncIterableIterator<unknown> {
    const ref = checkFunc('func', func);
    const input = Object(iterable) as Record<symbol, unknown>;
    if (![Symbol.asyncIterator, Symbol.iterator].some(key => typeof input[key] === 'function'))
        throw wrongType('iterable', 'an iterable or an async iterable', iterable);
    const settings = readRunOptions(options, [...RUN_OPTIONS, 'ordered', 'settled']);
    const {ordered = true, settled = false} = options ?? {};
    checkBoolean('ordered', ordered);
    checkBoolean('settled', settled);
    return Mapping.results(backend, ref, {...settings, ordered, settled}, iterable as Input);
}
